import { expect, test } from "vitest";
import { type Duration, millisOf, timeOf } from "../base/time/durations.js";
import { MAX_TIME, MIN_TIME } from "../index.js";

test.each<[Duration, number]>([
  [250, 250],
  ["-2ms", -2],
  ["5s", 5000],
  ["1.5m", 90_000],
  ["10 min", 600_000],
  ["1.1h", 3_960_000],
  ["7d", 604_800_000],
])("%s is %d ms", (duration, millis) => {
  expect(millisOf(duration, "The size")).toBe(millis);
});

test.each(["5", "s", "5S", "1h30m", undefined])("%s is no duration", (text) => {
  expect(() => millisOf(text as Duration, "The size")).toThrow("Give milliseconds, or text");
});

test("infinity is the end of time", () => {
  const ends = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  expect(ends.map((end) => timeOf(end, "The time"))).toEqual([MIN_TIME, MAX_TIME]);
});

test("times next to either end stay exact", () => {
  const times = [MIN_TIME + 1, MAX_TIME - 1];
  expect(times.map((time) => timeOf(time, "The time"))).toEqual(times);
});
