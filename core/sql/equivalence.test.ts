/** Random queries over random tables: the changelog, once applied, is the batch result, and SQLite's. */
import fc from "fast-check";
import initSqlJs from "sql.js";
import { expect, test } from "vitest";
import { TableEnvironment } from "../entries/sql.js";

const RUNS = Number(process.env.EBBTIDE_TEST_RUNS ?? 160);
const SQLite = await initSqlJs();

type Row = { k: number | null; v: number | null; s: string | null; ms: number };
type Tables = Record<"a" | "b", Row[]>;

function tablesOf(minLength: number, maxLength: number, mostV: number, nullRarity: number) {
  const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: nullRarity });
  const rows = fc.array(
    fc.record({
      k: orNull(fc.integer({ min: 0, max: 3 })),
      v: orNull(fc.integer({ min: -4, max: mostV })),
      s: orNull(fc.constantFrom("", "a", "b", "ab")),
      ms: fc.integer({ min: 1, max: 30 }).map((second) => second * 1000),
    }),
    { minLength, maxLength, size: "max" },
  );
  return fc.record({ a: rows, b: rows });
}
const SMALL_TABLES = tablesOf(0, 8, 6, 5);
/** Enough rows for a join to index a key. */
const LARGE_TABLES = fc.oneof(tablesOf(50, 70, 60, 8), tablesOf(50, 70, 60, 100));

/** Fills a template with a value of each arbitrary. */
function sql(parts: TemplateStringsArray, ...holes: fc.Arbitrary<unknown>[]): fc.Arbitrary<string> {
  return fc.tuple(...holes).map((values) => String.raw(parts, ...values));
}

const one = fc.constantFrom;
const small = fc.integer({ min: 1, max: 3 });
const sign = one("=", "<>", "<", "<=", ">", ">=");
const number = one("k", "v", "v + k", "v * 2", "v / 2", "v % 3", "-v", "ABS(v)", "NULLIF(v, 1)");
const simple = fc.oneof(
  sql`${number} ${sign} ${fc.oneof(number, small)}`,
  sql`${one("k", "v", "s")} IS ${one("", "NOT")} NULL`,
  sql`v ${one("", "NOT")} IN (1, 2, ${one("3", "k")})`,
  sql`v BETWEEN ${one("-1", "k")} AND 4`,
  sql`s ${one("LIKE 'a%'", "LIKE '_'", "> 'a'", "<> ''")}`,
);
const condition = fc.oneof(
  simple,
  sql`${one("", "NOT")} (${simple} ${one("AND", "OR")} ${simple})`,
);
const value = fc.oneof(
  number,
  sql`COALESCE(${number}, 0)`,
  sql`CASE WHEN ${condition} THEN ${number} ELSE ${small} END`,
);
const total = fc.oneof(
  sql`${one("SUM", "MIN", "MAX", "COUNT")}(${one("", "DISTINCT")} ${value})`,
  sql`SUM(v) FILTER (WHERE ${condition})`,
  one("COUNT(*)"),
);
const match = one(
  "x.k = y.k",
  "x.k = y.k AND x.v < y.v",
  "x.k = y.v AND y.s <> 'a'",
  "x.s = y.s AND x.v > 0",
  "x.k IS NOT DISTINCT FROM y.k",
  "x.v > y.v",
);
const inFull = one("v DESC NULLS LAST, k, s", "v, s DESC NULLS LAST, k", "s NULLS LAST, v, k");

/** Every query has the columns k, v and s, so any can stand inside any other. */
function queries(depth: number): fc.Arbitrary<string> {
  const table = sql`SELECT k, v, s FROM ${one("a", "b")}`;
  if (depth === 0) return table;
  const q = fc.oneof({ arbitrary: queries(depth - 1), weight: 4 }, { arbitrary: table, weight: 1 });
  const not = one("", "NOT");
  return fc.oneof(
    sql`SELECT ${one("", "DISTINCT")} k, ${value} AS v, s FROM (${q}) x WHERE ${condition}`,
    sql`SELECT v AS k, k AS v, s || 'a' AS s FROM (${q}) x`,
    sql`SELECT k, CAST(${total} AS INT) AS v, ${one("MIN", "MAX")}(s) AS s FROM (${q}) x GROUP BY k`,
    sql`SELECT MAX(k) AS k, CAST(${total} AS INT) AS v, s FROM (${q}) x
        GROUP BY s HAVING COUNT(*) ${sign} ${small}`,
    sql`SELECT ${one("x", "y")}.k, ${one("x.v", "y.v", "x.v + y.v")} AS v, y.s FROM (${q}) x
        ${one("", "LEFT", "RIGHT", "FULL")} JOIN (${q}) y ON ${match}`,
    sql`SELECT * FROM (${q}) x ${one("UNION", "UNION ALL", "INTERSECT", "EXCEPT")}
        SELECT * FROM (${q}) y`,
    sql`SELECT * FROM (${q}) x WHERE ${one("", "k = 1 OR")} v ${not} IN (SELECT k FROM (${q}) y)`,
    sql`SELECT * FROM (${q}) x WHERE ${not} EXISTS (SELECT 1 FROM (${q}) y WHERE ${match})`,
    sql`SELECT k, (SELECT CAST(${one("COUNT", "MAX", "SUM")}(y.v) AS INT) FROM (${q}) y
        ${one("", "WHERE y.k = x.k")}) AS v, s FROM (${q}) x`,
    sql`SELECT k, ${one("v", "CAST(place AS INT)")} AS v, s FROM (
          SELECT k, v, s, ROW_NUMBER() OVER (PARTITION BY ${one("k", "s")} ORDER BY ${inFull}) AS place
          FROM (${q}) x) y WHERE place ${one("=", "<=")} ${small}`,
    sql`SELECT * FROM (SELECT * FROM (${q}) x ORDER BY ${inFull}
        LIMIT ${small} ${one("", "OFFSET 1")}) y`,
    sql`SELECT k, CAST(${one("SUM", "COUNT", "MIN")}(v) OVER (PARTITION BY s ORDER BY k) AS INT) AS v, s
        FROM (${q}) x`,
    sql`WITH w AS (${q}) SELECT x.k, y.v, x.s FROM w x LEFT JOIN w y ON x.k = y.v`,
  );
}

function environment(mode: "streaming" | "batch", given: Tables): TableEnvironment {
  const environment = new TableEnvironment({ mode });
  for (const [name, records] of Object.entries(given)) {
    const table = environment.fromValues(
      records.map((row) => ({ ...row, ts: row.ms })),
      {
        columns: { k: "INT", v: "INT", s: "STRING", ms: "INT", ts: "TIMESTAMP(3)" },
        // So far behind that no row is late.
        watermark: { column: "ts", expression: "ts - INTERVAL '30' SECOND" },
      },
    );
    environment.createTemporaryView(name, table);
  }
  return environment;
}

const textOf = (row: object) =>
  JSON.stringify(Object.values(row).map((value) => (value instanceof Date ? +value : value)));

async function inBatch(query: string, given: Tables): Promise<string[]> {
  return (await environment("batch", given).sqlQuery(query).collect()).map(textOf).sort();
}

async function applied(query: string, given: Tables): Promise<string[]> {
  const changes = environment("streaming", given).sqlQuery(query).toChangelogStream();
  const present: string[] = [];
  for (const { kind, row } of await changes.collect()) {
    const text = textOf(row);
    if (kind[0] === "+") present.push(text);
    else if (present.includes(text)) present.splice(present.indexOf(text), 1);
    else throw new Error(`${kind} takes back ${text}, which is not there.`);
  }
  return present.sort();
}

function inSqlite(query: string, given: Tables): string[] {
  const database = new SQLite.Database();
  try {
    for (const [name, records] of Object.entries(given)) {
      database.run(`CREATE TABLE ${name} (k INT, v INT, s TEXT, ms INT)`);
      for (const { k, v, s, ms } of records) {
        database.run(`INSERT INTO ${name} VALUES (?, ?, ?, ?)`, [k, v, s, ms]);
      }
    }
    return (database.exec(query)[0]?.values ?? []).map(textOf).sort();
  } finally {
    database.close();
  }
}

/** Also checks that the cases were not mostly empty, which would prove little. */
async function agree(
  pairs: fc.Arbitrary<string[]>,
  runs: number,
  streams = true,
  tables = SMALL_TABLES,
): Promise<void> {
  let withRows = 0;
  const property = fc.asyncProperty(pairs, tables, async ([query, forSqlite = query], given) => {
    const expected = inSqlite(forSqlite, given);
    expect(await inBatch(query, given)).toEqual(expected);
    if (streams) expect(await applied(query, given)).toEqual(expected);
    if (expected.length > 0) withRows++;
  });
  await fc.assert(property, { seed: 8, numRuns: runs });
  expect(withRows).toBeGreaterThan(runs / 2);
}

test("filters, groups, joins, sets, subqueries and ranks, nested in each other", async () => {
  await agree(fc.tuple(fc.oneof(queries(1), queries(2), queries(3))), 2 * RUNS);
});

test("subqueries over many rows of one key", async () => {
  const table = (name: string) =>
    one(name, `(SELECT MAX(k) AS k, MAX(v) AS v, MIN(s) AS s FROM ${name} GROUP BY ms, k)`);
  const related = one(
    "TRUE",
    "y.v > 0",
    "y.k / 4 = x.k / 4",
    "y.s <> x.s",
    "y.k < x.k AND x.v > 2",
  );
  const from = sql`FROM ${table("b")} y WHERE ${related}`;
  const not = one("", "NOT");
  const subquery = fc.oneof(
    sql`x.v ${not} IN (SELECT v ${from})`,
    sql`(x.v, x.k, x.s) ${not} IN (SELECT v, k, s ${from})`,
    sql`${not} EXISTS (SELECT 1 ${from} AND y.v ${sign} x.v + ${one(0, 30, -30)})`,
  );
  const query = fc.oneof(
    sql`SELECT k, v FROM ${table("a")} x WHERE ${subquery}`,
    sql`SELECT k, v, CAST((${subquery}) AS INT) FROM ${table("a")} x`,
  );
  await agree(fc.tuple(query), RUNS / 2, true, LARGE_TABLES);
});

test("a stream's OVER by a value follows rows that come and go", async () => {
  const table = one("a", "(SELECT MAX(k) AS k, MAX(v) AS v, s, ms FROM a GROUP BY s, ms)");
  const call = fc.oneof(
    sql`${one("COUNT", "MAX", "SUM")}(v) OVER (ORDER BY ${one("k", "ms")})`,
    sql`${one("COUNT(v)", "LAG(v)", "LAG(v, 2, 9)")} OVER (ORDER BY ${inFull} ROWS UNBOUNDED PRECEDING)`,
  );
  await agree(fc.tuple(sql`SELECT k, v, s, ${call} FROM ${table} x`), RUNS / 2);
});

test("OVER with any frame, in batch mode", async () => {
  const bound = (side: string) =>
    fc.oneof(sql`${small} ${one(side)}`, one("CURRENT ROW", `UNBOUNDED ${side}`));
  const frame = fc.oneof(
    sql`BETWEEN ${bound("PRECEDING")} AND ${bound("FOLLOWING")}`,
    sql`BETWEEN ${small} FOLLOWING AND ${one("4", "UNBOUNDED")} FOLLOWING`,
    sql`BETWEEN ${one("4", "UNBOUNDED")} PRECEDING AND ${small} PRECEDING`,
  );
  const call = fc.oneof(
    sql`${one("SUM", "COUNT", "MIN")}(v) OVER (PARTITION BY s ORDER BY k ${one("", "DESC NULLS LAST")} RANGE ${frame})`,
    sql`${one("SUM(v)", "MAX(v)", "AVG(v * 1e0)")} OVER (ORDER BY ${inFull} ROWS ${frame})`,
    sql`${one("RANK", "DENSE_RANK", "PERCENT_RANK", "CUME_DIST")}() OVER (PARTITION BY k ORDER BY v)`,
    sql`${one("LAG(v)", "LEAD(v, 2, 9)", "NTILE(3)")} OVER (ORDER BY ${inFull})`,
  );
  await agree(fc.tuple(sql`SELECT k, v, s, ${call} FROM a`), RUNS / 2, false);
});

const seconds = (count: number) => `INTERVAL '${count}' SECOND`;

test("windows give what a join with a table of all windows gives", async () => {
  const length = fc.integer({ min: 1, max: 5 });
  const pairs = fc
    .tuple(one("TUMBLE", "HOP", "CUMULATE"), length, fc.integer({ min: 1, max: 12 }), total)
    .map(([kind, step, times, aggregate]) => {
      const size = step * times;
      const lengths = kind === "TUMBLE" ? [size] : [step, size];
      const stride = 1000 * (kind === "TUMBLE" ? size : step);
      const start =
        kind === "CUMULATE" ? `i * ${stride} / ${1000 * size} * ${1000 * size}` : `i * ${stride}`;
      const end = kind === "CUMULATE" ? `(i + 1) * ${stride}` : `i * ${stride} + ${1000 * size}`;
      const select = `SELECT k, window_start, window_end, ${aggregate} FROM`;
      const group = "GROUP BY k, window_start, window_end";
      return [
        `${select} TABLE(${kind}(TABLE a, DESCRIPTOR(ts), ${lengths.map(seconds)})) ${group}`,
        `WITH RECURSIVE n(i) AS (SELECT ${kind === "HOP" ? -12 : 0} UNION SELECT i + 1 FROM n WHERE i < 72)
         ${select} a JOIN (SELECT ${start} AS window_start, ${end} AS window_end FROM n)
         ON ms >= window_start AND ms < window_end ${group}`,
      ];
    });
  await agree(pairs, RUNS / 2);
});

test("interval joins and running totals give what plain numbers give", async () => {
  const reach = fc.integer({ min: 0, max: 12 });
  const pairs = fc
    .tuple(one("", "LEFT", "RIGHT", "FULL"), reach, reach, total, fc.boolean())
    .map(([type, before, after, aggregate, joins]) => {
      const query = (time: string, span: (count: number) => string) =>
        joins
          ? `SELECT a.v, b.v FROM a ${type} JOIN b ON a.k = b.k
             AND b.${time} BETWEEN a.${time} - ${span(before)} AND a.${time} + ${span(after)}`
          : `SELECT ms, ${aggregate.replace("DISTINCT", "")}
             OVER (PARTITION BY s ORDER BY ${time} RANGE ${span(before)} PRECEDING) FROM a`;
      return [query("ts", seconds), query("ms", (count) => `${1000 * count}`)];
    });
  await agree(pairs, RUNS / 2);
});
