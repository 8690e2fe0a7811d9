/** Dates and times from ISO 8601 text. A time with an offset becomes UTC; one without is kept. */
import { BadRow, misfit, shown } from "../../base/problems.js";
import { DAY, dateExists, daysOf, floorMod, MINUTE, SECOND } from "../../base/time/calendar.js";
import { dateText } from "../../data/text.js";
import type { SqlType } from "../../data/types.js";
import { millisOf, type Timestamp, timestampOf } from "../../data/values.js";

const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?`;
const TIME = new RegExp(`^${CLOCK}$`, "i");
const DATE_AND_TIME = new RegExp(String.raw`^(\d{4})-(\d\d?)-(\d\d?)(?:[T ]${CLOCK})?$`, "i");

const YEAR_1 = daysOf(1, 1, 1) * DAY;
export const YEAR_10000 = daysOf(10_000, 1, 1) * DAY;

const EXPECTED: Partial<Record<string, string>> = {
  DATE: "a date, such as 2024-01-31",
  TIME: "a time, such as 13:45:00",
};

/**
 * A date is its midnight, and a time is on the first day of 1970. `original` is what a message
 * shows, if the text has been respelled.
 */
export function parseTime(text: string, { kind, form }: SqlType, original = text): Timestamp {
  const parts = (kind === "TIME" ? TIME : DATE_AND_TIME).exec(text);
  if (!parts && /^\d+(\.\d+)?$/.test(text)) {
    throw new BadRow(
      `${shown(original)} is a number, which may count days, seconds or milliseconds. Read the ` +
        "column as a number, and convert it.",
    );
  }
  if (!parts) {
    throw misfit(original, EXPECTED[kind] ?? "a date and time, such as 2024-01-31 13:45:00");
  }
  const [year, month, day] = kind === "TIME" ? [1970, 1, 1] : [+parts[1], +parts[2], +parts[3]];
  const clock = parts.slice(kind === "TIME" ? 1 : 4);
  const [hours = 0, minutes = 0, seconds = 0, fraction = "", sign, zoneHours, zoneMinutes] = clock;
  const offset = sign ? Number(`${sign}1`) * (+zoneHours * 60 + +(zoneMinutes ?? 0)) : 0;
  const onTheClock = ((+hours * 60 + +minutes) * 60 + +seconds) * SECOND;
  const exists = +hours < 24 && +minutes < 60 && +seconds < 60 && Math.abs(offset) <= 18 * 60;
  if (!exists || year === 0 || !dateExists(year, month, day)) {
    throw misfit(original, "a date or time that exists");
  }

  const midnight = daysOf(year, month, day) * DAY;
  if (kind === "DATE") {
    if (onTheClock === 0 && +fraction === 0) return midnight;
    throw misfit(original, "a date alone: it has a time of day");
  }
  const millis = midnight + onTheClock - offset * MINUTE;
  if (form === "epochMillis") return withFraction(millis, fraction.slice(0, 3));
  if (millis < YEAR_1 || millis >= YEAR_10000) throw misfit(original, "in the years 1 to 9999");
  return withFraction(kind === "TIME" ? floorMod(millis, DAY) : millis, fraction);
}

/** `fraction` is the digits after the point of the seconds. */
export function withFraction(millis: number, fraction: string): Timestamp {
  const nanos = +fraction * 10 ** (9 - fraction.length);
  return timestampOf(millis + Math.floor(nanos / 1e6), nanos % 1e6);
}

/** Makes the value of a type from what `parseTime` gives. */
export function timeHolder(type: SqlType): (time: Timestamp, hadOffset: boolean) => unknown {
  if (type.form === "withOffset") return (time, hadOffset) => [time, hadOffset];
  if (type.form === "isoDate") return (time) => dateText((time as number) / DAY);
  if (type.kind === "DATE") return (time) => (time as number) / DAY;
  return type.kind === "TIME" ? millisOf : (time) => time;
}

/** Of text that `parseTime` reads. */
export function hasOffset(text: string): boolean {
  return /:.*[ZCT+-]/i.test(text);
}
