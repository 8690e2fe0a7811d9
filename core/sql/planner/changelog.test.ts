import { describe, expect, test } from "vitest";
import { Shop } from "../test-support/queries.js";
import { upsertKeysOf } from "./plan-facts.js";
import { planOf, tumble } from "./test-support/plans.js";

describe("the upsert key", () => {
  const SUMS = "(SELECT k, SUM(a) AS total FROM l GROUP BY k)";
  const HIGHS = "(SELECT k AS key, MAX(b) AS high FROM r GROUP BY k)";
  const RANKED = "(SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY a) AS n FROM l)";

  test.for<[string, string, string[] | undefined]>([
    ["of a GROUP BY is its keys, wherever they go", `SELECT total, k AS id FROM ${SUMS}`, ["id"]],
    ["outlasts a cast that widens", `SELECT CAST(k AS BIGINT) AS id FROM ${SUMS}`, ["id"]],
    ["is lost in a cast that narrows", `SELECT CAST(k AS TINYINT) FROM ${SUMS}`, undefined],
    ["is lost if it is not selected", `SELECT total FROM ${SUMS}`, undefined],
    ["is lost in a union", `${SUMS} UNION ALL ${HIGHS}`, undefined],
    ["of a top-N includes the rank", `SELECT k, a, n FROM ${RANKED} WHERE n <= 2`, ["k", "n"]],
    ["of a join to one row is the left's", `SELECT * FROM ${SUMS}, ${HIGHS} WHERE k = key`, ["k"]],
    ["of any other join is both sides'", `SELECT * FROM ${SUMS}, ${HIGHS}`, ["k", "key"]],
  ])("%s", ([, query, expected]) => {
    const plan = planOf(query);
    const [key] = upsertKeysOf(plan);
    expect(key?.map((column) => plan.columns[column].name)).toEqual(expected);
  });
});

// The operators that a plan is built into decide this, so these tests build them and run nothing.
describe("a query", () => {
  const asInserts = (query: string) => () => new Shop().sqlQuery(query).toDataStream();
  const joined = (type: string) =>
    `SELECT id FROM orders o ${type} JOIN rates r ON o.item = r.item`;

  test.for([
    ["an inner join", joined("INNER")],
    [
      "an outer interval join",
      `${joined("LEFT")} AND r.ts BETWEEN o.ts - INTERVAL '1' DAY AND o.ts`,
    ],
    ["a window", `SELECT COUNT(*) FROM ${tumble("orders")} GROUP BY window_start, window_end`],
    ["an OVER by time", "SELECT SUM(n) OVER (ORDER BY ts) FROM orders"],
  ])("with %s only inserts", ([, query]) => expect(asInserts(query)).not.toThrow());

  test.for([
    ["an outer join", joined("LEFT")],
    ["NOT EXISTS", "SELECT id FROM orders WHERE NOT EXISTS (TABLE rates)"],
    ["an OVER by value", "SELECT SUM(n) OVER (ORDER BY id) FROM orders"],
    ["one input that does", "SELECT id FROM orders UNION ALL SELECT MAX(rate) FROM rates"],
  ])("with %s updates", ([, query]) => expect(asInserts(query)).toThrow(/update/));
});
