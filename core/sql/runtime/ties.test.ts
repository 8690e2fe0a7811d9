/** Which of several rows with one time wins, as in Flink 2.1. */
import { expect, test } from "vitest";
import { Shop } from "../test-support/queries.js";

const WINDOWS = "TUMBLE(TABLE tied, DESCRIPTOR(ts), INTERVAL '1' MINUTE)";

test.for([
  ["streaming", WINDOWS, "ts DESC", 1, "3"],
  ["streaming", WINDOWS, "window_time DESC", 1, "3"],
  ["streaming", WINDOWS, "ts", 1, "1"],
  ["streaming", WINDOWS, "ts DESC", 2, "1,2"],
  ["streaming", WINDOWS, "k DESC", 1, "1"],
  ["streaming", WINDOWS, "ts DESC, k", 1, "1"],
  ["batch", WINDOWS, "ts DESC", 1, "1"],
  ["streaming", "tied", "ts DESC", 1, "3"],
  ["streaming", "tied", "ts", 1, "1"],
  ["streaming", "tied", "ts DESC", 2, "1,2"],
  ["batch", "tied", "ts DESC", 1, "1"],
] as const)("in %s mode, %s by %s, the first %i", async ([mode, from, order, count, expected]) => {
  const shop = new Shop(mode);
  const tied = shop.fromValues(
    [1, 2, 3].map((id) => ({ id, k: 0, ts: 5000 })),
    {
      columns: { id: "INT", k: "INT", ts: "TIMESTAMP(3)" },
      watermark: { column: "ts", expression: "ts - INTERVAL '1' SECOND" },
    },
  );
  shop.createTemporaryView("tied", tied);
  const keys = from === "tied" ? "k" : "window_start, window_end";
  const rank = `ROW_NUMBER() OVER (PARTITION BY ${keys} ORDER BY ${order})`;
  expect(`${await shop.rows(`SELECT id FROM ${from} QUALIFY ${rank} <= ${count}`)}`).toBe(expected);
});
