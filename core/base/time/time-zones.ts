/** Time zones, from the platform's `Intl`. A local time is a wall clock read as if it were UTC. */
import { JobError } from "../errors.js";
import { shown } from "../problems.js";
import { DAY, SECOND } from "./calendar.js";

export interface TimeZone {
  readonly name: string;
  offsetAt(instant: number): number;
  toLocal(instant: number): number;
  /** As in Java, a time that occurs twice is the earlier, and one that is skipped moves forward. */
  toInstant(local: number): number;
  /** The last instant at which the clock shows `local` or less. */
  lastInstantUpTo(local: number): number;
  /** The latest local time that, like all before it, the clock never shows after `instant`. */
  passedAt(instant: number): number;
}

const OFFSET = /^(?=.)(?:Z|UTC?|GMT)?(?:([+-])(\d\d?)(?::?(\d\d))?(?::(\d\d))?)?$/;
const MOST_CACHED = 4096;
export const LAST_DATE = 8.64e15;

const zones = new Map<string, TimeZone>();

/** Takes an IANA name or an offset. */
export function timeZoneOf(name: string): TimeZone {
  return cached(zones, name, makeZone);
}

function makeZone(name: string): TimeZone {
  const fixed = parseOffset(name);
  const offsetAt = fixed === undefined ? changingOffset(name) : () => fixed;
  return {
    name,
    offsetAt,
    toLocal: (instant) => instant + offsetAt(instant),
    toInstant(local) {
      const before = offsetAt(local - DAY);
      const after = offsetAt(local + DAY);
      const isPastChange = offsetAt(local - before) !== before && offsetAt(local - after) === after;
      return local - (isPastChange ? after : before);
    },
    lastInstantUpTo(local) {
      const before = offsetAt(local - DAY);
      const after = offsetAt(local + DAY);
      if (before === after) return local - after;
      const change = changeBetween(offsetAt, local - DAY, local + DAY);
      return local - after >= change ? local - after : Math.min(local - before, change - 1);
    },
    passedAt(instant) {
      if (Math.abs(instant) > LAST_DATE) return instant;
      const next = instant + 1;
      const [now, later] = [offsetAt(next), offsetAt(next + DAY)];
      if (later >= now) return instant + now;
      return Math.min(next + now, changeBetween(offsetAt, next, next + DAY) + later) - 1;
    },
  };
}

/** The first instant with another offset than `from` has. `to` must have another. */
export function changeBetween(offsetAt: TimeZone["offsetAt"], from: number, to: number): number {
  const offset = offsetAt(from);
  while (to - from > 1) {
    const middle = from + Math.floor((to - from) / 2);
    if (offsetAt(middle) === offset) from = middle;
    else to = middle;
  }
  return to;
}

/** `Intl` takes microseconds, so what it says of a day is kept. No day has two changes. */
function changingOffset(timeZone: string): (instant: number) => number {
  const lookUp = offsetLookUp(timeZone);
  const describe = (day: number) => {
    const [start, end] = [day * DAY, (day + 1) * DAY];
    const [before, after] = [lookUp(start), lookUp(end)];
    return {
      day,
      before,
      after,
      change: before === after ? end : changeBetween(lookUp, start, end),
    };
  };
  const days = new Map<number, ReturnType<typeof describe>>();
  let latest = describe(0);
  return (instant) => {
    const day = Math.floor(instant / DAY);
    if (day !== latest.day) latest = cached(days, day, describe);
    return instant < latest.change ? latest.before : latest.after;
  };
}

/** Asks `Intl` each time. */
export function offsetLookUp(timeZone: string): TimeZone["offsetAt"] {
  const format = offsetFormat(timeZone);
  return (instant) => {
    const text = format(Math.max(-LAST_DATE, Math.min(instant, LAST_DATE)));
    return parseOffset(text.slice(text.lastIndexOf(" ") + 1)) ?? 0;
  };
}

function offsetFormat(timeZone: string): (instant: number) => string {
  try {
    return new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }).format;
  } catch {
    throw new JobError(
      `The time zone ${shown(timeZone)} is unknown. Give one like "Europe/Paris" or "GMT-08:00".`,
    );
  }
}

export function parseOffset(name: string): number | undefined {
  const match = OFFSET.exec(name);
  if (!match) return undefined;
  const [, sign = "+", hours = 0, minutes = 0, seconds = 0] = match;
  return Number(`${sign}1`) * ((+hours * 60 + +minutes) * 60 + +seconds) * SECOND + 0;
}

/** The cache is emptied when it is full, so keys from the data cannot fill the memory. */
export function cached<K, V>(cache: Map<K, V>, key: K, make: (key: K) => V): V {
  let value = cache.get(key);
  if (value === undefined) {
    if (cache.size >= MOST_CACHED) cache.clear();
    value = make(key);
    cache.set(key, value);
  }
  return value;
}
