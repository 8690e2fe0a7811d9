/**
 * Flink's times are 64-bit integers; ours are doubles, which are exact up to 2^53. Jobs use ordinary
 * times and times next to either end of the long range (`Long.MIN_VALUE + 1`), so the two ends are
 * folded inwards onto the ends of the exact range. Order and differences within each part survive.
 */
import { JobError, RecordError } from "../errors.js";

/** A time since the epoch, or a length of time, in milliseconds. */
export type Millis = number;

/** The last watermark of a bounded stream. Stands for `Long.MAX_VALUE`. */
export const MAX_TIME: Millis = 2 ** 53 - 1;

/** The watermark before any has arrived. Stands for `Long.MIN_VALUE`. */
export const MIN_TIME: Millis = -(2 ** 53);

/** As in Flink, a record without a timestamp carries the least one. */
export const NO_TIMESTAMP: Millis = MIN_TIME;

/** The longest window, gap or bound: about 1,100 years. */
export const MAX_DURATION: Millis = 2 ** 45;

/** Leaves room to add a few durations to an ordinary time without reaching the folded ends. */
const MAX_ORDINARY = 2 ** 53 - 2 ** 48;
const FOLDED_FROM = 2 ** 53 - 2 ** 47;

const WORD = 2 ** 32;
/** Folding moves a time by 2^63 - 2^53, which only touches its high word. */
const HIGH_WORD_SHIFT = 2 ** 31 - 2 ** 21;

export const INEXACT_TIME =
  "is beyond 8.7e15 (about 2^53), where it could not be kept exact. Times are in milliseconds; " +
  "divide nanoseconds by 1,000,000.";

/** The time that a long stands for, given its two signed words. NaN if it has no exact form. */
export function timeOfLong(low: number, high: number): Millis {
  const ordinary = high * WORD + (low >>> 0);
  if (Math.abs(ordinary) <= MAX_ORDINARY) return ordinary;
  const folded = (high - Math.sign(high) * HIGH_WORD_SHIFT) * WORD + (low >>> 0);
  const fromEnd = high > 0 ? MAX_TIME - folded : folded - MIN_TIME;
  return fromEnd <= MAX_DURATION ? folded : Number.NaN;
}

/** The high word of the long that a time stands for. The low word is `time | 0`. */
export function highWordOf(time: Millis): number {
  const high = Math.floor(time / WORD);
  return isFolded(time) ? high + Math.sign(time) * HIGH_WORD_SHIFT : high;
}

export function longOf(time: Millis): bigint {
  return (BigInt(highWordOf(time)) << 32n) + BigInt(time >>> 0);
}

export function timeOfBigInt(long: bigint): Millis {
  if (long !== BigInt.asIntN(64, long)) return Number.NaN;
  return timeOfLong(Number(BigInt.asIntN(32, long)), Number(long >> 32n));
}

function isFolded(time: Millis): boolean {
  return Math.abs(time) > FOLDED_FROM;
}

/** How far `time` lies past the last multiple of `period`, counted from `offset`. Never negative. */
export function timeSinceBoundary(time: Millis, offset: Millis, period: Millis): Millis {
  const remainder = isFolded(time)
    ? Number((longOf(time) - BigInt(offset)) % BigInt(period))
    : (time - offset) % period;
  return remainder < 0 ? remainder + period : remainder;
}

/** Adds without running past either end. */
export function shifted(time: Millis, by: Millis): Millis {
  return Math.max(MIN_TIME, Math.min(MAX_TIME, time + by));
}

/** Refuses a length of time that is fractional, below `least` or too long. */
export function checkDuration(what: string, duration: Millis, least: Millis): void {
  if (Math.abs(duration) > MAX_DURATION) {
    throw new JobError(`${what} is ${duration} ms, past the limit of 2^45 ms (about 1,100 years).`);
  }
  if (!Number.isInteger(duration)) {
    throw new JobError(`${what} is ${duration} ms. Give a whole number of milliseconds.`);
  }
  if (duration < least) {
    throw new JobError(`${what} is ${duration} ms, but must be at least ${least} ms.`);
  }
}

export function checkCount(what: string, count: number, least = 1): void {
  if (!Number.isInteger(count) || count < least) {
    throw new JobError(`${what} is ${count}, but must be a whole number, at least ${least}.`);
  }
}

/** Refuses an inexact timestamp, and a missing one if there is an operator that `needsOne`. */
export function checkTimestamp(timestamp: Millis, record: number, needsOne: string | null): void {
  if (timestamp > NO_TIMESTAMP) return;
  if (Number.isNaN(timestamp))
    throw new RecordError(`The record's timestamp ${INEXACT_TIME}`, record);
  if (needsOne === null) return;
  throw new RecordError(
    "The record has no timestamp. Call `assignTimestampsAndWatermarks`, with a strategy that has " +
      `a timestamp assigner, before ${needsOne}.`,
    record,
  );
}

/** Not one of the two ends of time, nor a time next to them. */
export function isOrdinary(time: Millis): boolean {
  return Math.abs(time) < 2 ** 53 - 2 ** 47;
}
