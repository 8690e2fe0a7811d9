/** Time zone rules worked out from `Intl`, for machines that have no tz database. */
import { changeBetween, offsetLookUp } from "../../core/entries/bindings/time-zones.js";

/** From `start` (seconds since the epoch) until the next period. */
export interface ZonePeriod {
  readonly start: number;
  /** Seconds east of UTC. */
  readonly offset: number;
  readonly name: string;
}

const DAY = 86_400;
/** No zone has changed its offset and changed it back in less time. */
const STRIDE = 6 * DAY;
const FIRST = Date.UTC(1840, 0) / 1000;
const LAST = Date.UTC(2101, 0) / 1000;
/** Each knows the abbreviations of its own part of the world. */
const LOCALES = ["en-US", "en-GB", "en-AU", "en-IN", "en-ZA"];

export function zoneNames(): string[] {
  return [...Intl.supportedValuesOf("timeZone"), "UTC"];
}

/** Every change of offset from 1840 to 2100, or null if there is no such zone. */
export function zonePeriods(timeZone: string): ZonePeriod[] | null {
  // `Intl` would also take "+01:00" and "utc", which are not keys.
  if (!/^[A-Z][\w/+-]*$/.test(timeZone)) return null;
  let offsetAt: (time: number) => number;
  try {
    offsetAt = offsetsOf(timeZone);
  } catch {
    return null;
  }
  const nameAt = namesOf(timeZone);
  const periodFrom = (start: number): ZonePeriod => {
    const offset = offsetAt(start);
    return { start, offset, name: nameAt(start) ?? numericName(offset) };
  };

  const periods = [periodFrom(FIRST)];
  for (let time = FIRST; time < LAST; ) {
    const { offset } = periods[periods.length - 1];
    let next = time + STRIDE;
    if (offsetAt(next) !== offset) {
      next = changeBetween(offsetAt, time, next);
      periods.push(periodFrom(next));
    }
    time = next;
  }
  return periods;
}

/** The names of the process's own zone in winter and in summer, in the northern sense. */
export function localZoneNames(): [january: string, july: string] {
  const year = new Date().getFullYear();
  const nameAt = namesOf(undefined);
  const nameIn = (month: number) => {
    const date = new Date(year, month);
    return nameAt(date.getTime() / 1000) ?? numericName(-60 * date.getTimezoneOffset());
  };
  return [nameIn(0), nameIn(6)];
}

function offsetsOf(timeZone: string): (time: number) => number {
  const lookUp = offsetLookUp(timeZone);
  return (time) => lookUp(time * 1000) / 1000;
}

function namesOf(timeZone: string | undefined): (time: number) => string | undefined {
  const formats: Intl.DateTimeFormat[] = [];
  return (time) => {
    for (const [index, locale] of LOCALES.entries()) {
      formats[index] ??= new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: "short" });
      const name = /\b[A-Z]{3,5}$/.exec(formats[index].format(time * 1000));
      if (name) return name[0];
    }
    return undefined;
  };
}

/** As the tz database names a zone without an abbreviation: "+09", "+0545". */
function numericName(offset: number): string {
  const minutes = Math.floor(Math.abs(offset) / 60);
  const digits = String(100 * Math.floor(minutes / 60) + (minutes % 60)).padStart(4, "0");
  return (offset < 0 ? "-" : "+") + digits.replace(/00$/, "");
}
