import { expect, test } from "vitest";
import { TableEnvironment } from "../../entries/sql.js";
import { PacedJob } from "../../storage/test-support/crashing.js";

const HOUR = 3_600_000;

/** A table `e` of these times, which arrive a second apart. */
function ask(query: string, times: number[], config: Record<string, string> = {}, lag = 0) {
  const job = new PacedJob();
  const tables = new TableEnvironment({ env: job.env, config });
  const events = tables.fromDataStream(job.from(times.map((ts) => ({ ts, n: ts % 1000 }))), {
    columns: { ts: "TIMESTAMP_LTZ(3)", n: "INT" },
    watermark: { column: "ts", expression: `ts - INTERVAL '${lag}' SECOND` },
  });
  tables.createTemporaryView("e", events);
  return tables
    .sqlQuery(query)
    .toChangelogStream()
    .map(({ kind, row }) => `${kind} ${Object.values(row)}`)
    .collect();
}

test("a late row is left out of the windows that have closed, and no others", async () => {
  const query = `SELECT COUNT(*) FROM HOP(TABLE e, DESCRIPTOR(ts), INTERVAL '5' SECOND, INTERVAL '10' SECOND)
    GROUP BY window_start, window_end`;
  expect(await ask(query, [1000, 6000, 2000])).toEqual(["+I 1", "+I 3", "+I 1"]);
  const sliced = query.replace("COUNT(*)", "SUM(1e0)");
  expect(await ask(sliced, [1000, 6000, 2000])).toEqual(["+I 1", "+I 3", "+I 1"]);
});

test("floats are added up slice by slice, as in Flink", async () => {
  const query = `SELECT CAST(SUM(CAST(n / 10.0 AS FLOAT)) AS STRING) FROM e
    GROUP BY HOP(ts, INTERVAL '2' SECOND, INTERVAL '5' SECOND) HAVING COUNT(*) = 3`;
  expect(await ask(query, [4302, 2531, 3031], {}, 9)).toEqual(["+I 86.399994", "+I 86.399994"]);
});

test("a day is the session zone's, also when it has 23 hours", async () => {
  const query = `SELECT CAST(window_start AS DATE), COUNT(*)
    FROM TUMBLE(TABLE e, DESCRIPTOR(ts), INTERVAL '1' DAY) GROUP BY window_start, window_end`;
  const midnight = Date.parse("2024-03-31T00:00+01:00");
  const times = [midnight - 1, midnight, midnight + 23 * HOUR - 1, midnight + 23 * HOUR];
  expect(await ask(query, times, { "table.local-time-zone": "Europe/Berlin" })).toEqual([
    "+I 2024-03-30,1",
    "+I 2024-03-31,2",
    "+I 2024-04-01,1",
  ]);
});

test("a group that is not written for its time to live starts again", async () => {
  const query = "SELECT n, COUNT(*) FROM e GROUP BY n";
  const changes = await ask(query, [1, 1, 2, 3, 1], { "table.exec.state.ttl": "2 s" });
  expect(changes).toEqual(["+I 1,1", "-U 1,1", "+U 1,2", "+I 2,1", "+I 3,1", "+I 1,1"]);
});
