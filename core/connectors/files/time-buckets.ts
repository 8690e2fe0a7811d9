/** Names a bucket after the time, by a pattern of Java's `DateTimeFormatter`. */
import { MINUTE } from "../../base/time/calendar.js";
import { timeWriter } from "../../base/time/time-patterns.js";
import { timeZoneOf } from "../../base/time/time-zones.js";

export interface TimeBuckets {
  readonly pattern: string;
  /** An IANA name or an offset. Without it, the machine's zone. */
  readonly timeZone?: string;
}

export function bucketNamer({ pattern, timeZone }: TimeBuckets): (time: number) => string {
  const write = timeWriter(pattern, "DateTimeFormatter");
  const offsetAt = timeZone === undefined ? machineOffset : timeZoneOf(timeZone).offsetAt;
  return (time) => {
    const offset = offsetAt(time);
    return write({ local: time + offset, offset });
  };
}

/** `Date` knows it without `Intl`, whose first use takes some milliseconds. */
function machineOffset(time: number): number {
  return -new Date(time).getTimezoneOffset() * MINUTE;
}
