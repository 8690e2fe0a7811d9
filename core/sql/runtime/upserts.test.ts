/** Where an update stays an update. The changes are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { Shop } from "../test-support/queries.js";

function shopWithStock(): Shop {
  const shop = new Shop();
  const upserts = [
    ["+I", 1],
    ["+U", 6],
    ["+U", 2],
    ["-D", 2],
  ] as const;
  const stream = shop.env.from(upserts.map(([kind, n]) => ({ kind, row: { k: "tea", n } })));
  const schema = { columns: { k: "STRING", n: "INT" }, primaryKey: ["k"] } as const;
  shop.createTemporaryView("stock", shop.fromChangelogStream(stream, schema, "upsert"));
  return shop;
}

const UPDATES = "+I tea 1, -U tea 1, +U tea 6, -U tea 6, +U tea 2, -D tea 2";
const REPLACEMENTS = "+I tea 1, -D tea 1, +I tea 6, -D tea 6, +I tea 2, -D tea 2";
const JAM = "FROM orders WHERE item = 'jam'";

test.for([
  ["SELECT k, SUM(n) FROM stock GROUP BY k", UPDATES],
  ["SELECT k, MIN(n) FROM stock GROUP BY k", UPDATES],
  ["SELECT DISTINCT k, n FROM stock", UPDATES],
  ["SELECT k, AVG(n) FROM stock GROUP BY k", REPLACEMENTS],
  ["SELECT k, SUM(n) FILTER (WHERE n > 0) FROM stock GROUP BY k", REPLACEMENTS],
  [
    `SELECT item, MAX(s) FROM (SELECT item, SUM(n) s ${JAM} GROUP BY item) GROUP BY item`,
    "+I jam 5, -U jam 5, +U jam 6",
  ],
  [
    `SELECT item, SUM(n) FROM (SELECT * ${JAM} QUALIFY ROW_NUMBER() OVER (PARTITION BY item ORDER BY pt DESC) = 1) GROUP BY item`,
    "+I jam 5, -D jam 5, +I jam 1",
  ],
  ["SELECT * FROM stock WHERE n < 5", "+I tea 1, -D tea 1, +I tea 2, -D tea 2"],
  ["SELECT * FROM stock WHERE n > 1", "+I tea 6, -U tea 6, +U tea 2, -D tea 2"],
])("%s", async ([query, expected]) => {
  expect((await shopWithStock().changes(query)).join(", ")).toBe(expected);
});

test.for([
  ["SELECT k, SUM(n) n FROM stock GROUP BY k", "+I 1, +U 6, +U 2, -D 2"],
  ["SELECT * FROM stock WHERE n > 1", "+I 6, +U 2, -D 2"],
  ["SELECT DISTINCT k, n FROM stock", "+I 1, -D 1, +U 6, -D 6, +U 2, -D 2"],
  [
    `SELECT item, MAX(s) n FROM (SELECT item, SUM(n) s ${JAM} GROUP BY item HAVING SUM(n) < 6) GROUP BY item`,
    "+I 5, -D 5",
  ],
])("as upserts, no row is left behind by %s", async ([query, expected]) => {
  const changes = await shopWithStock()
    .sqlQuery<{ n: number }>(query)
    .toChangelogStream("upsert")
    .collect();
  expect(changes.map(({ kind, row }) => `${kind} ${row.n}`).join(", ")).toBe(expected);
});
