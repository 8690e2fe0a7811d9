import { expect, test } from "vitest";
import { TableEnvironment } from "../../entries/sql.js";
import { StreamExecutionEnvironment, TumblingEventTimeWindows } from "../../index.js";
import { Shop } from "../test-support/queries.js";

test("each type comes back as it went in", async () => {
  const record = {
    small: -128,
    big: 2n ** 63n - 1n,
    money: "-12.50",
    day: "2024-02-29",
    at: new Date(1500),
    bytes: Uint8Array.of(0, 255),
    tags: ["a", null],
    counts: new Map([["k", 1]]),
    inner: { x: 1.5 },
    nothing: null,
  };
  const columns = {
    small: "TINYINT",
    big: "BIGINT",
    money: "DECIMAL(5, 2)",
    day: "DATE",
    at: "TIMESTAMP_LTZ(3)",
    bytes: "BYTES",
    tags: "ARRAY<STRING>",
    counts: "MAP<STRING, INT>",
    inner: "ROW<x DOUBLE>",
    nothing: "BOOLEAN",
  } as const;
  expect(await new TableEnvironment().fromValues([record], { columns }).collect()).toEqual([
    record,
  ]);
});

test.for([
  ["INT", 2 ** 31],
  ["INT", 1.5],
  ["INT", "1"],
  ["BIGINT", 2 ** 53],
  ["STRING", 1],
  ["STRING NOT NULL", null],
  ["DECIMAL(2, 1)", "10"],
  ["TIMESTAMP(3)", "soon"],
] as const)("%s does not take %j", async ([type, value]) => {
  const table = new TableEnvironment().fromValues([{ x: value as never }], {
    columns: { x: type },
  });
  await expect(table.collect()).rejects.toThrow(/The field `x` is .*, which is no/);
});

test("a stream's time goes through a table and on into a window", async () => {
  const env = new StreamExecutionEnvironment();
  const tables = new TableEnvironment({ env });
  const clicks = env
    .from([{ ms: 1000 }, { ms: 4000 }, { ms: 12_000 }])
    .assignTimestampsAndWatermarks({ timestamp: ({ ms }) => ms });
  tables.createTemporaryView(
    "clicks",
    tables.fromDataStream(clicks, { columns: { ms: "INT" }, rowtime: "ts" }),
  );
  const sums = tables
    .sqlQuery<{ ms: number }>("SELECT ms, ts FROM clicks")
    .toDataStream()
    .map(({ ms }) => ms)
    .windowAll(TumblingEventTimeWindows.of("10s"))
    .reduce((a, b) => a + b);
  expect(await sums.collect()).toEqual([5000, 12_000]);
});

test("an upsert stream gets back the rows that its updates replace", async () => {
  const tables = new TableEnvironment();
  const changes = tables.env.from([
    { kind: "+I", row: { k: "a", n: 1 } },
    { kind: "+U", row: { k: "a", n: 2 } },
    { kind: "-D", row: { k: "a", n: null } },
  ] as const);
  const schema = { columns: { k: "STRING", n: "INT" }, primaryKey: ["k"] } as const;
  const table = tables.fromChangelogStream(changes, schema, "upsert");
  const seen = await table.toChangelogStream().collect();
  expect(seen.map(({ kind, row }) => kind + row.n)).toEqual(["+I1", "-U1", "+U2", "-D2"]);
});

test("a table that updates is no plain stream", () => {
  const counts = new Shop().sqlQuery("SELECT COUNT(*) FROM orders");
  expect(() => counts.toDataStream()).toThrow("takes only insertions");
});

test("CASE guards a function", async () => {
  const shop = new Shop();
  const seen: (number | null)[] = [];
  shop.createFunction("noted", { args: ["INT"], returns: "INT", eval: (n) => seen.push(n) });
  await shop.rows("SELECT CASE WHEN n > 4 THEN noted(n) END FROM orders");
  expect(seen).toEqual([5, 7]);
});

test("a table function gives rows", async () => {
  const shop = new Shop();
  shop.createTableFunction("letters", {
    args: ["STRING"],
    returns: { letter: "STRING" },
    eval: (word) => [...(word ?? "")].map((letter) => ({ letter })),
  });
  const query = "SELECT letter FROM orders, LATERAL TABLE(letters(who)) WHERE id = 4";
  expect(await shop.rows(query)).toEqual(["c", "y"]);
});

test("an aggregate function takes back what its input does", async () => {
  const shop = new Shop();
  shop.createAggregateFunction("squares", {
    args: ["INT"],
    returns: "INT",
    createAccumulator: () => 0,
    accumulate: (sum, n) => sum + (n ?? 0) ** 2,
    retract: (sum, n) => sum - (n ?? 0) ** 2,
    getValue: (sum) => sum,
  });
  const query = "SELECT squares(s) FROM (SELECT SUM(n) s FROM orders GROUP BY who)";
  expect(await shop.rows(query)).toEqual([`${5 ** 2 + 16 ** 2}`]);
});

test("a stream's result prints change by change, in columns of fixed width", async () => {
  const query =
    "SELECT who, COUNT(n) > 0 AS any_n, SUM(price) AS total FROM orders WHERE id IN (1, 3, 4) GROUP BY who";
  expect(await new Shop().run(query)).toEqual([
    "+----+--------------------------------+--------+------------------------------------------+",
    "| op |                            who |  any_n |                                    total |",
    "+----+--------------------------------+--------+------------------------------------------+",
    "| +I |                            ann |   TRUE |                                     1.50 |",
    "| -U |                            ann |   TRUE |                                     1.50 |",
    "| +U |                            ann |   TRUE |                                     4.75 |",
    "| +I |                             cy |  FALSE |                                     1.75 |",
    "+----+--------------------------------+--------+------------------------------------------+",
    "4 rows in set",
  ]);
});

test("a result of no rows says so", async () => {
  expect(await new Shop("batch").run("SELECT id FROM orders WHERE id > 9")).toEqual(["Empty set"]);
});

test("the print connector shows values as Java does", async () => {
  const script = `CREATE TABLE screen WITH ('connector' = 'print') AS
    SELECT n, price, ts, n > 1 AS many, ARRAY[who] AS names FROM orders WHERE id IN (1, 4)`;
  expect(await new Shop().run(script)).toEqual([
    "+I[2, 1.50, 2024-01-01T00:00:01, true, [ann]]",
    "+I[null, 1.75, 2024-01-01T00:00:09, null, [cy]]",
  ]);
});

test("LIMIT ends a table that has no end", async () => {
  const shop = new Shop();
  await shop.run(
    "CREATE TABLE noise (n INT) WITH ('connector' = 'datagen', 'fields.n.min' = '3', 'fields.n.max' = '3')",
  );
  expect(await shop.rows("SELECT n FROM noise LIMIT 2")).toEqual(["3", "3"]);
});

test("a plan shows that a filter goes below a join, and which join it is", () => {
  const query = `SELECT id FROM orders o, rates r
    WHERE o.item = r.item AND rate > 10 AND r.ts BETWEEN o.ts - INTERVAL '3' SECOND AND o.ts`;
  const [, written, optimized] = new Shop()
    .sqlQuery(query)
    .explain()
    .split(/^== .* ==$/m);
  expect(written).not.toContain("IntervalJoin");
  expect(optimized).toMatch(/IntervalJoin\(.*from -3000 ms to 0 ms.*where=\[.*rate.*10/s);
});
