/** The rows are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { StreamExecutionEnvironment } from "../../index.js";
import { Shop } from "../test-support/queries.js";

const TEN = "INTERVAL '10' SECOND";
const sums = (from: string) => `SELECT SUM(id) FROM ${from} GROUP BY window_start, window_end`;

// In both views the first two orders have a time, and the third has none.
const VIEWS = {
  batch: "SELECT id, IF(id < 3, ts, CAST(NULL AS TIMESTAMP(3))) ts FROM orders WHERE id < 4",
  streaming: `SELECT o.id, r.ts FROM orders o LEFT JOIN rates r
    ON o.item = r.item AND r.ts BETWEEN o.ts - INTERVAL '1' SECOND AND o.ts WHERE o.id < 4`,
};

test.for<[string, string[]]>([
  [`SELECT id FROM TUMBLE(TABLE v, DESCRIPTOR(ts), ${TEN})`, ["1", "2"]],
  [sums(`TUMBLE(TABLE v, DESCRIPTOR(ts), ${TEN})`), ["3"]],
  [sums(`HOP(TABLE v, DESCRIPTOR(ts), INTERVAL '5' SECOND, ${TEN})`), ["3", "3"]],
  [sums(`CUMULATE(TABLE v, DESCRIPTOR(ts), INTERVAL '5' SECOND, ${TEN})`), ["3", "3"]],
  [sums(`SESSION(TABLE v, DESCRIPTOR(ts), ${TEN})`), ["3"]],
  [`SELECT SUM(id) FROM v GROUP BY TUMBLE(ts, ${TEN})`, ["3"]],
  [`SELECT SUM(id) FROM v GROUP BY SESSION(ts, ${TEN})`, ["3"]],
])("a row without a time is in no window, with one note: %s", async ([query, expected]) => {
  for (const mode of ["batch", "streaming"] as const) {
    const notes: string[] = [];
    const env = new StreamExecutionEnvironment({ onNote: (text) => void notes.push(text) });
    expect(await new Shop(mode, { env }).rows(`WITH v AS (${VIEWS[mode]}) ${query}`)).toEqual(
      expected,
    );
    expect(notes).toEqual([expect.stringContaining("Rows whose time is NULL are in no window.")]);
  }
});

test.for([
  "SELECT id FROM v QUALIFY ROW_NUMBER() OVER (PARTITION BY id ORDER BY ts DESC) = 1",
  "SELECT v.id FROM v LEFT JOIN orders o ON v.id = o.id AND v.ts BETWEEN o.ts AND o.ts + INTERVAL '1' SECOND",
])("a row that an outer join left without a time goes on: %s", async (query) => {
  const rows = await new Shop().rows(`WITH v AS (${VIEWS.streaming}) ${query}`);
  expect(rows.sort()).toEqual(["1", "2", "3"]);
});

test.for([
  "SELECT COUNT(*) OVER (ORDER BY ts) FROM v",
  "SELECT id FROM v ORDER BY ts",
  "SELECT id FROM v QUALIFY ROW_NUMBER() OVER (PARTITION BY id ORDER BY ts) = 1",
])("where such a row may be dropped as late, one note says so: %s", async (query) => {
  const notes: string[] = [];
  const env = new StreamExecutionEnvironment({ onNote: (text) => void notes.push(text) });
  await new Shop("streaming", { env }).rows(`WITH v AS (${VIEWS.streaming}) ${query}`);
  expect(notes).toEqual([expect.stringContaining("NULL count as the earliest")]);
});

test("a stream's own event time must not be NULL", async () => {
  const shop = new Shop();
  const table = shop.fromValues([{ ts: null }], {
    columns: { ts: "TIMESTAMP(3)" },
    watermark: { column: "ts", expression: "ts" },
  });
  await expect(table.collect()).rejects.toThrow("The time column `ts` is NULL.");
});

test("two NULL times are not within an interval of each other", async () => {
  const shop = new Shop();
  // With no watermark before the end, no row is late.
  const table = shop.fromValues([{ id: 1, ts: 0 }], {
    columns: { id: "INT", ts: "TIMESTAMP(3)" },
    watermark: { column: "ts", expression: "ts" },
  });
  shop.createTemporaryView("t", table);
  const near = `x.ts BETWEEN y.ts AND y.ts + ${TEN}`;
  const query = `WITH v AS (SELECT x.id, y.ts FROM t x LEFT JOIN t y ON x.id = y.id + 1 AND ${near})
    SELECT x.id FROM v x JOIN v y ON x.id = y.id AND ${near}`;
  expect(await shop.rows(query)).toEqual([]);
});
