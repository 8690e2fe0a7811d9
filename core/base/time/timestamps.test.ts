import fc from "fast-check";
import { expect, test } from "vitest";
import { PROPERTY_RUNS } from "../../test-support/model.js";
import {
  checkDuration,
  longOf,
  MAX_TIME,
  MIN_TIME,
  shifted,
  timeOfBigInt,
  timeSinceBoundary,
} from "./timestamps.js";

const MAX_LONG = 2n ** 63n - 1n;
const MIN_LONG = -(2n ** 63n);

const exactLongs = fc.oneof(
  fc.bigInt({ min: -(8n * 10n ** 15n), max: 8n * 10n ** 15n }),
  fc.bigInt({ min: MAX_LONG - 2n ** 45n, max: MAX_LONG }),
  fc.bigInt({ min: MIN_LONG, max: MIN_LONG + 2n ** 45n }),
);

test("the ends of the long range are the ends of time", () => {
  expect([MIN_LONG, MAX_LONG].map(timeOfBigInt)).toEqual([MIN_TIME, MAX_TIME]);
});

test("ordinary longs, and those near either end, survive the round trip in their order", () => {
  const property = fc.property(exactLongs, exactLongs, (a, b) => {
    expect(longOf(timeOfBigInt(a))).toBe(a);
    expect(timeOfBigInt(a) < timeOfBigInt(b)).toBe(a < b);
  });
  fc.assert(property, PROPERTY_RUNS);
});

test("a time in nanoseconds, or past the long range, has no exact form", () => {
  expect([17n * 10n ** 17n, MAX_LONG + 1n].map(timeOfBigInt)).toEqual([Number.NaN, Number.NaN]);
});

test("the time since a boundary is the floored remainder of the long", () => {
  const periods = fc.integer({ min: 1, max: 1000 });
  const property = fc.property(
    exactLongs,
    fc.integer({ min: -9, max: 9 }),
    periods,
    (at, by, n) => {
      const period = BigInt(n);
      const expected = (((at - BigInt(by)) % period) + period) % period;
      expect(Math.abs(timeSinceBoundary(timeOfBigInt(at), by, n))).toBe(Number(expected));
    },
  );
  fc.assert(property, PROPERTY_RUNS);
});

test("shifting stops at either end", () => {
  expect([shifted(MAX_TIME - 1, 5), shifted(MIN_TIME, -1)]).toEqual([MAX_TIME, MIN_TIME]);
});

test.each([
  [0, "at least 1 ms"],
  [1.5, "whole number"],
  [Number.NaN, "whole number"],
  [2 ** 46, "past the limit"],
])("a size of %d is refused", (size, message) => {
  expect(() => checkDuration("The size", size, 1)).toThrow(message);
});
