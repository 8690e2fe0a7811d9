import { expect, test } from "vitest";
import { TableEnvironment } from "../../entries/sql.js";
import { StreamExecutionEnvironment } from "../../index.js";

const TUMBLE = "TUMBLE(TABLE j, DESCRIPTOR(ts), INTERVAL '1' SECOND)";

test.for(["a JOIN e b", "a LEFT JOIN e b", "b JOIN e a", "b RIGHT JOIN e a"])(
  "no pair of the interval join of e %s is late by the time of its older row",
  async (join) => {
    for (const query of [
      `SELECT MAX(id) AS id FROM ${TUMBLE} GROUP BY window_start, window_end`,
      "SELECT MAX(id) OVER (ORDER BY ts) AS id FROM j WHERE ts IS NOT NULL",
    ]) {
      const env = new StreamExecutionEnvironment({ recordsPerWatermark: 1, onNote() {} });
      const tables = new TableEnvironment({ env });
      const events = env.from([0, 1, 2, 3, 4].map((id) => ({ id, ts: 1000 * id })));
      const table = tables.fromDataStream(events, {
        columns: { id: "INT", ts: "TIMESTAMP(3)" },
        watermark: { column: "ts", expression: "ts" },
      });
      tables.createTemporaryView("e", table);
      const view = `WITH j AS (SELECT a.id, b.ts FROM e ${join} ON a.id = b.id + 2
        AND a.ts BETWEEN b.ts AND b.ts + INTERVAL '2' SECOND)`;
      const rows = await tables.sqlQuery(`${view} ${query}`).collect();
      expect(rows, query).toEqual([{ id: 2 }, { id: 3 }, { id: 4 }]);
    }
  },
);
