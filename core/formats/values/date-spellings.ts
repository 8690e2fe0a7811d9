/** Dates and times as people write them, respelled as ISO 8601. */
import { AmbiguousValue, shown } from "../../base/problems.js";

/** How to read a date such as 01/02/2024. */
export type DateOrder = "day-first" | "month-first";

export interface DateHabits {
  readonly order: DateOrder | undefined;
  /** The user named the order, which rules out that a short date starts with its year. */
  readonly isStated: boolean;
}

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const CLOCK = /(?:^|T|,? (?:at )?)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?([ap])\.?m\.?)?(.*)$/i;
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$|^((?:19|20)\d\d)(\d\d)(\d\d)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,})\.?,?[- /]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,})\.?[- ](\d\d?)(?:st|nd|rd|th)?,?[- ](\d{4})$/i;
const LONGEST = 80;

/** The only order in which this text is a date, if there is just one. */
export function orderShownBy(text: string): DateOrder | undefined {
  const [, first, , second] = YEAR_LAST.exec(split(text).date) ?? [];
  if (+first > 12 === +second > 12) return undefined;
  return +first > 12 ? "day-first" : "month-first";
}

/** What is no date or time stays as it is. */
export function isoSpelling(text: string, habits: DateHabits): string {
  const { date, clock } = split(text);
  if (!date) return clock;
  const parts = yearMonthDay(date, habits);
  return parts ? parts.join("-") + (clock && `T${clock}`) : text;
}

function split(text: string): { date: string; clock: string } {
  if (text.length > LONGEST) return { date: text, clock: "" };
  const plain = text.replace(/\s+/g, " ").replace(WEEKDAY, "");
  const match = CLOCK.exec(plain);
  if (!match) return { date: plain, clock: "" };
  const [, hours, rest, half, zone] = match;
  const isOnHalfDay = half !== undefined && +hours <= 12;
  const hour = isOnHalfDay ? (+hours % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hours;
  return { date: plain.slice(0, match.index), clock: hour + rest + zone };
}

function yearMonthDay(date: string, habits: DateHabits): (string | number)[] | undefined {
  let parts = YEAR_FIRST.exec(date);
  if (parts) return parts.slice(1).filter(Boolean);
  parts = NAME_THEN_DAY.exec(date);
  if (parts) return [parts[3], monthNumber(parts[1]), parts[2]];
  parts = DAY_THEN_NAME.exec(date);
  if (parts) return [fullYear(parts[3]), monthNumber(parts[2]), parts[1]];
  parts = YEAR_LAST.exec(date);
  if (!parts) return undefined;

  const [, first, mark, second, year] = parts;
  // Nobody puts the month first in a date with dots.
  const order = habits.order ?? (mark === "." ? "day-first" : orderShownBy(date));
  const mayStartWithYear = year.length === 2 && mark !== "." && !habits.isStated;
  if (mayStartWithYear || (!order && +first !== +second && +first <= 12)) {
    throw new AmbiguousValue(
      `${shown(date)} does not show which part is the day. Set \`dateOrder\` to "day-first" or ` +
        '"month-first".',
    );
  }
  return order === "month-first"
    ? [fullYear(year), first, second]
    : [fullYear(year), second, first];
}

/** Two digits stand for 1969 to 2068, as in POSIX. */
function fullYear(year: string): string {
  return year.length === 4 ? year : (+year < 69 ? "20" : "19") + year;
}

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}
