/** Whatever the text, the parser and the planner give a plan or a clear error. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { Planner } from "./planner/planner.js";
import { parseLegacyExpressions } from "./syntax/parser.js";
import { sqlLexer, tokenize } from "./syntax/tokens.js";
import { mutated, runs, soup, unlessClear } from "./test-support/fuzzing.js";
import type { Mode } from "./test-support/queries.js";

const TABLES = `
  CREATE TABLE t (k STRING, n INT, d DECIMAL(6, 2), a ARRAY<INT>, m MAP<STRING, INT>, r ROW<p INT>,
    ts TIMESTAMP(3), pt AS PROCTIME(), WATERMARK FOR ts AS ts) WITH ('connector' = 'datagen');
  CREATE TABLE u (k STRING PRIMARY KEY NOT ENFORCED, n INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts)
    WITH ('connector' = 'blackhole')`;

const STATEMENTS = [
  "SELECT DISTINCT k AS x, - n * 2.5 + 1e3 / d % 0, a[1], m['x'], r.p, t.* FROM t WHERE NOT n IN (1, NULL) OR k LIKE 'a%' ESCAPE '!'",
  "SELECT CASE n WHEN 1 THEN 'a' ELSE k END, CAST(n AS VARCHAR(3)), TRY_CAST(k AS TIME), COALESCE(n, 0), ROW(n, k), MAP[k, a], x'0a' FROM t",
  "SELECT k, COUNT(*), SUM(DISTINCT n) FILTER (WHERE TRUE), GROUPING(k) FROM t GROUP BY ROLLUP (k, d), () HAVING MAX(n) > 1 ORDER BY 1 DESC LIMIT 3 OFFSET 1",
  "SELECT window_start, AVG(n) FROM TABLE(HOP(TABLE t, DESCRIPTOR(ts), INTERVAL '1' SECOND, INTERVAL '2' MINUTE)) GROUP BY window_start, window_end",
  "SELECT * FROM SESSION(DATA => TABLE t PARTITION BY k, TIMECOL => DESCRIPTOR(ts), GAP => INTERVAL '1' DAY)",
  "SELECT TUMBLE_END(ts, INTERVAL '1' HOUR), LISTAGG(k, ',') FROM t GROUP BY TUMBLE(ts, INTERVAL '1' HOUR)",
  "SELECT SUM(n) OVER w, LAG(n, 1, 0) OVER (ORDER BY ts) FROM t WINDOW w AS (PARTITION BY k ORDER BY ts ROWS BETWEEN 2 PRECEDING AND CURRENT ROW)",
  "SELECT * FROM t QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY pt DESC) <= 1",
  "SELECT * FROM t LEFT JOIN u ON t.k = u.k AND t.ts BETWEEN u.ts AND u.ts + INTERVAL '1' SECOND",
  "SELECT u.n FROM t JOIN u FOR SYSTEM_TIME AS OF t.ts ON t.k = u.k",
  "SELECT * FROM t NATURAL JOIN u FULL JOIN (VALUES (1, 'a'), (2, NULL)) AS v (n, z) USING (n), UNNEST(a) WITH ORDINALITY AS e (x, y)",
  "SELECT (SELECT MAX(n) FROM u WHERE u.k = t.k) FROM t WHERE EXISTS (TABLE u) AND n > ALL (SELECT n FROM u) AND (k, n) NOT IN (SELECT k, n FROM u)",
  "WITH w (x) AS (SELECT n FROM t) SELECT x FROM w UNION ALL SELECT 1 EXCEPT (SELECT n FROM u INTERSECT VALUES (2))",
  "SELECT EXTRACT(YEAR FROM ts), FLOOR(ts TO DAY), TIMESTAMPDIFF(MONTH, ts, DATE '2024-01-31'), TRIM(BOTH 'x' FROM k), SUBSTRING(k FROM 1 FOR 2), (ts, ts) OVERLAPS (ts, ts) FROM t",
  "SELECT JSON_VALUE(k, '$.a' RETURNING INT DEFAULT 1 ON ERROR), JSON_QUERY(k, '$' WITH WRAPPER), JSON_OBJECT(k VALUE n NULL ON NULL), k IS NOT JSON FROM t",
  "INSERT INTO u /*+ OPTIONS('a' = 'b') */ (k, n) SELECT k, n FROM t",
  "EXECUTE STATEMENT SET BEGIN INSERT INTO u VALUES ('a', 1, NULL); END",
  "CREATE TEMPORARY TABLE IF NOT EXISTS c (x INT NOT NULL, y STRING METADATA FROM 'z' VIRTUAL, z AS x + 1, PRIMARY KEY (x) NOT ENFORCED) PARTITIONED BY (x) WITH ('a' = 'b') LIKE t (EXCLUDING ALL); TABLE c",
  "CREATE VIEW v (x) AS SELECT n FROM t; EXPLAIN SELECT x FROM v; DESCRIBE v; DROP VIEW v",
  "ALTER TABLE t ADD (z INT AFTER k); ALTER TABLE t MODIFY n BIGINT; ALTER TABLE t DROP WATERMARK; ALTER TABLE t RENAME TO s; SHOW CREATE TABLE s",
  "CREATE DATABASE b; USE b; SHOW TABLES LIKE '%'; SET 'a' = 'b'; RESET",
];

const tokensOf = (text: string) =>
  tokenize(text, sqlLexer)
    .slice(0, -1)
    .map((token) => token.text);
const modes = fc.constantFrom<Mode>("streaming", "batch");

function plan(script: string, mode: Mode = "streaming"): void {
  const planner = new Planner([["execution.runtime-mode", mode]]);
  Array.from(planner.script(`${TABLES};\n${script}`));
}

function attempt(...args: Parameters<typeof plan>): void {
  try {
    plan(...args);
  } catch (error) {
    unlessClear(error);
  }
}

test.for(STATEMENTS)("is valid to start with: %s", (statement) => {
  expect(() => plan(statement)).not.toThrow();
});

test("mutated statements", () => {
  fc.assert(fc.property(mutated(STATEMENTS.map(tokensOf), " "), modes, attempt), runs(500));
});

test("statements with other operands, which mostly reach the planner", () => {
  const operands =
    "k n d a m r ts pt * NULL 0 -1 2147483648 1e999 '' 'a' TRUE COUNT(*) (1,2) window_end (SELECT(1)) RANK()OVER(ORDER/**/BY(n))".split(
      " ",
    );
  const isOperand = /^([kndamr]|ts|pt|[\d'].*)$/;
  const swaps = fc.noBias(
    fc.array(fc.tuple(fc.nat(), fc.constantFrom(...operands)), { minLength: 1, maxLength: 3 }),
  );
  const property = fc.property(fc.constantFrom(...STATEMENTS), swaps, modes, (text, all, mode) => {
    const tokens = tokensOf(text);
    const places = [...tokens.keys()].filter((place) => isOperand.test(tokens[place]));
    for (const [choice, operand] of all) tokens[places[choice % places.length]] = operand;
    attempt(tokens.join(" "), mode);
  });
  fc.assert(property, runs(500));
});

test("token soup", () => {
  const tokens = [
    ...new Set(STATEMENTS.flatMap(tokensOf)),
    "'",
    "`",
    "/*",
    "--",
    '"',
    "\0",
    "\ud800",
  ];
  const starts = fc.constantFrom("", "SELECT ", "SELECT * FROM t ", "CREATE TABLE c (");
  fc.assert(
    fc.property(starts, soup(tokens, " "), (start, rest) => attempt(start + rest)),
    runs(500),
  );
});

const MANY = 5000;
const list = (part: (i: number) => string, between = ", ") =>
  Array.from({ length: MANY }, (_, i) => part(i)).join(between);

test.for([
  ["a string", () => `SELECT '${"''".repeat(8e6)}'`],
  ["a name", () => `SELECT \`${"``".repeat(8e6)}\``],
  ["a word", () => `SELECT ${"é".repeat(2e7)}`],
  ["a number", () => `SELECT ${"9".repeat(1e7)}, 1e${"9".repeat(1e3)}`],
  ["comments", () => `SELECT ${"/*+ ".repeat(1e5)}`],
  ["hints", () => `SELECT ${"/*+ OPTIONS ".repeat(MANY)}*/ 1`],
  ["CASE within CASE", () => `SELECT ${"CASE WHEN TRUE THEN ".repeat(MANY)}1`],
  ["joins in brackets", () => `SELECT 1 FROM ${"(".repeat(MANY)}t`],
  ["brackets that could be subqueries", () => `SELECT ${"((SELECT ".repeat(15)}1 +`],
  ["table functions", () => `SELECT 1 FROM ${"TABLE(f(TABLE(SELECT 1 FROM ".repeat(15)}`],
  ["EXPLAIN", () => `${"EXPLAIN ".repeat(MANY)}SELECT 1`],
  ["WITH within WITH", () => "WITH w AS (".repeat(MANY)],
  ["fields", () => `SELECT r${".p".repeat(MANY)} FROM t`],
  ["items", () => `SELECT a${"[1]".repeat(MANY)} FROM t`],
  ["IS", () => `SELECT TRUE${" IS TRUE".repeat(MANY)}`],
  ["columns", () => `SELECT ${list(() => "n")} FROM t`],
  ["arguments", () => `SELECT COALESCE(${list(() => "n")}), CONCAT(${list(() => "k")}) FROM t`],
  ["branches", () => `SELECT CASE n ${list((i) => `WHEN ${i} THEN 1`, " ")} END FROM t`],
  ["keys", () => `SELECT 1 FROM t GROUP BY ${list((i) => `n + ${i}`)}`],
  ["ROLLUP", () => `SELECT 1 FROM t GROUP BY ROLLUP (${list(() => "n")})`],
  ["aggregates", () => `SELECT ${list((i) => `SUM(n + ${i})`)} FROM t`],
  ["sort keys", () => `SELECT 1 FROM t ORDER BY ${list((i) => `n + ${i}`)} LIMIT 1`],
  ["subqueries", () => `SELECT ${list(() => "(SELECT 1)")}`],
  [
    "conditions on subqueries",
    () => `SELECT 1 FROM t WHERE ${list(() => "n IN (SELECT 1)", " AND ")}`,
  ],
  [
    "OVER windows",
    () => `SELECT ${list((i) => `SUM(n) OVER (ORDER BY ts ROWS ${i} PRECEDING)`)} FROM t`,
  ],
  ["UNION ALL", () => list(() => "SELECT 1", " UNION ALL ")],
  [
    "common tables",
    () => `WITH w0 AS (SELECT 1), ${list((i) => `w${i + 1} AS (TABLE w${i})`)} TABLE w${MANY}`,
  ],
  [
    "computed columns",
    () => `CREATE TABLE c (x INT, ${list((i) => `c${i} AS x`)}) WITH ('a' = 'b'); TABLE c`,
  ],
] as const)("very much of %s", ([, text]) => {
  expect(() => attempt(text())).not.toThrow();
});

test("Flink 1's string expressions", () => {
  const pieces =
    "a 1 2.5f 'x' \"y\" . , ( ) ? ! - + * === && as cast INT sum over minutes rows Null true".split(
      " ",
    );
  const property = fc.property(soup(pieces, " "), (text) => {
    try {
      parseLegacyExpressions(text);
    } catch (error) {
      unlessClear(error);
    }
  });
  fc.assert(property, runs(500));
});
