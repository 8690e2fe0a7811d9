/** One row with a value of each type, for expressions to work on. */
import { TableEnvironment } from "../../entries/sql.js";

const SAMPLE = `SELECT
  CAST(7 AS INT) i, CAST(-3 AS INT) m, CAST(NULL AS INT) ni, CAST(9007199254740993 AS BIGINT) b,
  CAST(2.5 AS DOUBLE) d, CAST(1.1 AS FLOAT) f, CAST(12.345 AS DECIMAL(10, 3)) de,
  CAST('Hello World' AS STRING) s, CAST(NULL AS STRING) ns,
  TIMESTAMP '2024-02-29 13:45:30.123' ts, DATE '2024-01-31' dt, TIME '08:05:09' tm,
  TO_TIMESTAMP_LTZ(1711846800123, 3) lt, ARRAY[3, 1, 2] a, MAP['a', 1, 'b', 2] mp,
  CAST(ROW(1, 'x') AS ROW<p INT, q STRING>) r,
  CAST('{"a":1,"b":{"c":[1,2.5,"x"]},"n":null,"t":true}' AS STRING) j`;

// `lt` is just after Berlin's clocks went forward.
const tables = new TableEnvironment({ config: { "table.local-time-zone": "Europe/Berlin" } });
tables.createTemporaryView("v", tables.sqlQuery(SAMPLE));

/** An expression, its value as text, and its type. */
export type Case = readonly [expression: string, value: string | null, type: string];

export async function evaluated(expression: string): Promise<Case> {
  const query = `SELECT CAST((${expression}) AS STRING) AS text FROM v`;
  const [{ text }] = await tables.sqlQuery<{ text: string | null }>(query).collect();
  return [expression, text, tables.sqlQuery(`SELECT ${expression} FROM v`).columns[0].type];
}
