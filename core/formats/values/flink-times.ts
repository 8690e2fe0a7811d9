/** Dates and times as each of Flink's formats spells them. */
import { DAY, dateExists, daysInMonth, daysOf, SECOND } from "../../base/time/calendar.js";
import type { SqlType, TypeKind } from "../../data/types.js";
import type { Timestamp } from "../../data/values.js";
import type { FlinkReading } from "./flink-values.js";
import { withFraction, YEAR_10000 } from "./times.js";

/**
 * What becomes of 30 February. `java.time` refuses it or takes the month's last day, and the
 * `valueOf` methods of `java.sql` roll on into March.
 */
type Overflow = "refuse" | "clamp" | "roll";

export interface TimeSpelling {
  /** Its groups are the year, month and day, then the hour, minute, second and fraction. */
  readonly pattern: RegExp;
  readonly overflow: Overflow;
  readonly example: string;
}

const DATE = String.raw`(\d{4})-(\d\d)-(\d\d)`;
const LOOSE_DATE = String.raw`(\d{4})-(\d\d?)-(\d\d?)`;
const NO_DATE = "()()()";
const CLOCK = String.raw`(\d\d):(\d\d):(\d\d)(?:\.(\d{0,9}))?`;
const ISO_CLOCK = String.raw`(\d\d):(\d\d)(?::(\d\d)(?:\.(\d{0,9}))?)?`;
const LOOSE_CLOCK = String.raw`(\d\d?):(\d\d?):(\d\d?)(?:\.(\d{1,9}))?`;

export function timeSpelling(type: SqlType, reading: FlinkReading): TimeSpelling {
  const { isJson, isIso, rules } = reading;
  const spelling = (pattern: string, overflow: Overflow, example: string) => ({
    pattern: new RegExp(`^${pattern}$`),
    overflow,
    example,
  });
  const isRow = rules === "row" || rules === "legacy";
  if (type.kind === "DATE") {
    return spelling(isJson ? DATE : LOOSE_DATE, isJson ? "refuse" : "roll", "2024-01-31");
  }
  const zone = type.kind === "TIMESTAMP_LTZ" || (isJson && isRow) ? "Z" : "";
  if (type.kind === "TIME") {
    if (isJson) return spelling(NO_DATE + CLOCK + zone, "clamp", `13:45:00${zone}`);
    return spelling(
      NO_DATE + (isRow ? LOOSE_CLOCK : ISO_CLOCK),
      isRow ? "roll" : "refuse",
      "13:45:00",
    );
  }
  if (isJson && (isRow || isIso)) {
    const pattern = `${DATE}T${isRow ? CLOCK : ISO_CLOCK}${zone}`;
    return spelling(pattern, zone ? "clamp" : "refuse", `2024-01-31T13:45:00${zone}`);
  }
  const isLoose = isRow && !zone;
  const pattern = isLoose ? `${LOOSE_DATE} ${LOOSE_CLOCK}` : `${DATE} ${CLOCK}${zone}`;
  const padding = isJson ? "" : " *";
  return spelling(
    padding + pattern + padding,
    isLoose ? "roll" : "clamp",
    `2024-01-31 13:45:00${zone}`,
  );
}

/**
 * As `parseTime`, but undefined for text that Flink refuses. `onMoved` hears of a day or time
 * that does not exist, with the one that is read in its place.
 */
export function parseFlinkTime(
  text: string,
  kind: TypeKind,
  { pattern, overflow }: TimeSpelling,
  onMoved: (text: string, time: Timestamp) => void,
): Timestamp | undefined {
  const parts = pattern.exec(text);
  if (!parts) return undefined;
  const [year, month, day] = kind === "TIME" ? [1970, 1, 1] : [+parts[1], +parts[2], +parts[3]];
  const [, , , , hours = "0", minutes = "0", seconds = "0", fraction = ""] = parts;
  if (year === 0 || month < 1 || month > 12 || day < 1 || day > 31) return undefined;
  const sinceMidnight = ((+hours * 60 + +minutes) * 60 + +seconds) * SECOND;
  const isOnTheClock = +hours < 24 && +minutes < 60 && +seconds < 60;
  if (isOnTheClock && dateExists(year, month, day)) {
    return withFraction(daysOf(year, month, day) * DAY + sinceMidnight, fraction);
  }
  const isDayEnd = +hours === 24 && sinceMidnight === DAY && +fraction === 0;
  if (overflow === "refuse" || (overflow === "clamp" && !isOnTheClock && !isDayEnd))
    return undefined;
  const days = daysOf(
    year,
    month,
    overflow === "roll" ? day : Math.min(day, daysInMonth(year, month)),
  );
  const millis = days * DAY + sinceMidnight;
  if (millis >= YEAR_10000) return undefined;
  const time = withFraction(kind === "TIME" ? millis % DAY : millis, fraction);
  onMoved(text, time);
  return time;
}
