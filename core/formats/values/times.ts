/** Dates and times from ISO 8601 text. A time with an offset becomes UTC; one without is kept. */
import { BadRow, misfit, shown } from "../../base/problems.js";
import type { TimeKind, TimeType } from "./types.js";

const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?`;
const TIME = new RegExp(`^${CLOCK}$`, "i");
const DATE_AND_TIME = new RegExp(String.raw`^(\d{4})-(\d\d?)-(\d\d?)(?:[T ]${CLOCK})?$`, "i");
const DAY = 86_400_000;

const EXPECTED: Record<TimeKind, string> = {
  date: "a date, such as 2024-01-31",
  time: "a time, such as 13:45:00",
  timestamp: "a date and time, such as 2024-01-31 13:45:00",
  epochMillis: "a date and time, such as 2024-01-31 13:45:00",
};

/** `original` is what a message shows, if the text has been respelled. */
export function parseTime(text: string, type: TimeType, original = text): string | number {
  const { kind } = type;
  const parts = (kind === "time" ? TIME : DATE_AND_TIME).exec(text);
  if (!parts && /^\d+(\.\d+)?$/.test(text)) {
    throw new BadRow(
      `${shown(original)} is a number, which may count days, seconds or milliseconds. Read the ` +
        "column as a number, and convert it.",
    );
  }
  if (!parts) throw misfit(original, EXPECTED[kind]);
  const clock = parts.slice(kind === "time" ? 1 : 4);
  const midnight = kind === "time" ? 0 : startOfDay(+parts[1], +parts[2], +parts[3]);
  const [hours = 0, minutes = 0, seconds = 0, fraction = "", sign, zoneHours, zoneMinutes] = clock;
  const offset = sign ? Number(`${sign}1`) * (+zoneHours * 60 + +(zoneMinutes ?? 0)) : 0;
  const onTheClock = ((+hours * 60 + +minutes) * 60 + +seconds) * 1000;
  const exists = +hours < 24 && +minutes < 60 && +seconds < 60 && Math.abs(offset) <= 18 * 60;
  if (!exists || Number.isNaN(midnight)) throw misfit(original, "a date or time that exists");

  const nanos = fraction.padEnd(9, "0");
  if (kind === "date") {
    if (onTheClock > 0 || +nanos > 0) throw misfit(original, "a date alone: it has a time of day");
    return new Date(midnight).toISOString().slice(0, 10);
  }
  const millis = midnight + onTheClock - offset * 60_000;
  if (kind === "epochMillis") return millis + Number(nanos.slice(0, 3));
  const iso = new Date(kind === "time" ? millis + DAY : millis).toISOString();
  if (iso.length !== 24 || iso < "0001") throw misfit(original, "in the years 1 to 9999");
  const zone = kind === "timestamp" && !type.isInstant && hasOffset(text) ? "Z" : "";
  return iso.slice(kind === "time" ? 11 : 0, 19) + (+nanos > 0 ? `.${nanos}` : "") + zone;
}

/** Of text that `parseTime` reads. */
export function hasOffset(text: string): boolean {
  return /:.*[ZCT+-]/i.test(text);
}

/** NaN if the calendar has no such day. */
function startOfDay(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return year > 0 && date.getUTCMonth() === month - 1 ? date.getTime() : Number.NaN;
}

/** Drops the zeros at the end of a fraction of a second, as Java's formatters do. */
export function withShortFraction(iso: string): string {
  return iso.includes(".") ? iso.replace(/\.?0*(Z?)$/, "$1") : iso;
}
