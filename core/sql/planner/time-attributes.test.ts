import { expect, test } from "vitest";
import { timeKindOf } from "./terms.js";
import { planOf, tumble } from "./test-support/plans.js";

const timesOf = (query: string) => planOf(query).columns.map(({ type }) => timeKindOf(type));
const PAIRS = "SELECT l.ts FROM l JOIN r ON l.k = r.k";

test("a watermark makes an event time, and PROCTIME() a processing time", () => {
  expect(timesOf("SELECT a, ts, pt FROM l")).toEqual([undefined, "ROWTIME", "PROCTIME"]);
});

test.for([
  ["a filter and a new name", "SELECT ts AS seen FROM l WHERE a > 1"],
  ["an interval join", `${PAIRS} AND r.ts BETWEEN l.ts AND l.ts + INTERVAL '1' SECOND`],
  ["a union with another", "SELECT ts FROM l UNION ALL SELECT ts FROM r"],
  ["an OVER by it", "SELECT ts, SUM(a) OVER (ORDER BY ts) FROM l"],
])("an event time stays one through %s", ([, query]) => expect(timesOf(query)[0]).toBe("ROWTIME"));

test.for([
  ["arithmetic", "SELECT ts + INTERVAL '1' SECOND FROM l"],
  ["a regular join", PAIRS],
  ["a GROUP BY", "SELECT ts FROM l GROUP BY ts"],
  ["an aggregate", "SELECT MAX(ts) FROM l"],
  ["a union with a plain timestamp", `SELECT ts FROM l UNION ALL ${PAIRS}`],
  ["an OVER by another column", "SELECT ts, SUM(a) OVER (ORDER BY k) FROM l"],
])("an event time is a plain timestamp after %s", ([, query]) => {
  expect(timesOf(query)[0]).toBeUndefined();
});

test("of a window's columns, only window_time is an event time", () => {
  const all = "window_start, window_end, window_time";
  const query = `SELECT ${all} FROM ${tumble("l")} GROUP BY ${all}`;
  expect(timesOf(query)).toEqual([undefined, undefined, "ROWTIME"]);
});

test("a window by a time that a join has held back is refused", () => {
  expect(() => planOf(`WITH pairs AS (${PAIRS}) SELECT * FROM ${tumble("pairs")}`)).toThrow(
    "'ts' is no longer a time attribute",
  );
});
