/** Reads times by Java's patterns. Each field is taken in turn, with no going back, as Java does. */
import { JobError } from "../errors.js";
import { shown } from "../problems.js";
import {
  americanWeek,
  civilDate,
  DAY,
  dayOfYear,
  daysInMonth,
  daysOf,
  floorMod,
  HOUR,
  MINUTE,
  SECOND,
  weekdayFromSunday,
} from "./calendar.js";
import {
  type Dialect,
  type Field,
  MONTHS,
  QUARTERS,
  type Token,
  tokensOf,
  type WallClock,
  WEEKDAYS,
} from "./time-patterns.js";
import { LAST_DATE, parseOffset } from "./time-zones.js";

/** Values by their letter. `S` is in nanoseconds, `E` counts from Monday, and `X` is the offset. */
type Found = Partial<Record<string, number>>;

/** Reads at a place in the text. Gives the place behind what it has read, or undefined. */
type Part = (text: string, at: number, found: Found) => number | undefined;

const OFFSET = String.raw`Z|(?:GMT|UTC)?[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?|GMT|UTC`;

/** The reader gives undefined for text that does not fit the pattern. */
export function timeReader(
  pattern: string,
  dialect: Dialect,
): (text: string) => WallClock | undefined {
  const isLenient = dialect === "SimpleDateFormat";
  const tokens = tokensOf(pattern, dialect);
  const sections: Part[][] = [[]];
  for (const [i, token] of tokens.entries()) {
    const parts = sections[sections.length - 1];
    if ("letter" in token) parts.push(fieldPart(token, tokens.slice(i + 1), isLenient));
    else if ("text" in token) parts.push(matching(token.text.replace(/\W/g, "\\$&")));
    else if (token.bracket === "[") {
      sections.push([]);
      parts.push(optional(sections[sections.length - 1]));
    } else if (sections.length > 1) sections.pop();
    else throw new JobError(`The brackets of the pattern ${shown(pattern)} do not pair up.`);
  }
  return (text) => {
    const found: Found = {};
    const end = readAll(sections[0], text, 0, found);
    if (!end || (end < text.length && !isLenient)) return undefined;
    const time = isLenient ? lenientTime(found) : checkedTime(found);
    if (!(Math.abs(time) <= LAST_DATE)) return undefined;
    const nanos = found.S ?? 0;
    return { local: time + Math.floor(nanos / 1e6), nanos: floorMod(nanos, 1e6), offset: found.X };
  };
}

function readAll(parts: readonly Part[], text: string, from: number, found: Found) {
  let at: number | undefined = from;
  for (let i = 0; i < parts.length && at !== undefined; i++) at = parts[i](text, at, found);
  return at;
}

function optional(parts: readonly Part[]): Part {
  return (text, at, found) => {
    const tried = { ...found };
    const end = readAll(parts, text, at, tried);
    if (end !== undefined) Object.assign(found, tried);
    return end ?? at;
  };
}

function matching(source: string, accept?: (text: string, found: Found) => boolean): Part {
  const regex = new RegExp(source, "iy");
  return (text, at, found) => {
    regex.lastIndex = at;
    if (!regex.test(text)) return undefined;
    const end = regex.lastIndex;
    return !accept || accept(text.slice(at, end), found) ? end : undefined;
  };
}

function fieldPart(field: Field, following: readonly Token[], isLenient: boolean): Part {
  const [source, valueOfText] = isNumber(field)
    ? [digitsOf(field, following, isLenient), numberReader(field, isLenient)]
    : wordReader(field);
  const key = "xZ".includes(field.letter) ? "X" : field.letter;
  return matching(isLenient ? `[ \\t]*(?:${source})` : source, (text, found) => {
    const value = valueOfText(text.trimStart());
    // Of a field that comes twice, the lenient dialect takes the last.
    if (!isLenient && (found[key] ?? value) !== value) return false;
    found[key] = value;
    return true;
  });
}

function isNumber(token: Token): token is Field {
  if (!("letter" in token) || "EaXxZ".includes(token.letter)) return false;
  return token.count < 3 || !"MQ".includes(token.letter);
}

function digitsOf({ letter, count }: Field, following: readonly Token[], isLenient: boolean) {
  const end = following.findIndex((token) => !isNumber(token));
  const adjacent = following.slice(0, end < 0 ? undefined : end) as Field[];
  if (isLenient) return adjacent.length > 0 ? `\\d{1,${count}}` : "-?\\d{1,9}";
  const isFree =
    count === 1 || (letter === "D" && count === 2) || (/y/i.test(letter) && count === 3);
  if (!isFree) return `\\d{${count}}`;
  // A field of no fixed width leaves their digits to those right behind it.
  return `\\d{${count},9}(?=\\d{${adjacent.reduce((sum, field) => sum + field.count, 0)}})`;
}

function numberReader({ letter, count }: Field, isLenient: boolean): (digits: string) => number {
  if (letter === "S") return (digits) => +digits * (isLenient ? 1e6 : 10 ** (9 - digits.length));
  if (!/y/i.test(letter) || count > 2) return Number;
  if (!isLenient) return (digits) => +digits + (count === 2 ? 2000 : 0);
  // Two digits stand for a year from the last 80 or the next 20.
  const first = civilDate(Math.floor(Date.now() / DAY)).year - 79;
  return (digits) => (/^\d\d$/.test(digits) ? first + floorMod(+digits - first, 100) : +digits);
}

function wordReader({ letter, count }: Field): [source: string, (text: string) => number] {
  if ("XxZ".includes(letter)) return [OFFSET, (text) => parseOffset(text.toUpperCase()) as number];
  if (letter === "a") return ["AM|PM", (text) => (/^p/i.test(text) ? 12 : 0)];
  if (letter === "Q")
    return [count > 3 ? QUARTERS.join("|") : "Q[1-4]", (text) => +text.replace(/\D/g, "")];
  const names = (letter === "E" ? WEEKDAYS : MONTHS).map((name) => name.toLowerCase());
  return [
    names.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join("|"),
    (text) => names.findIndex((name) => name.startsWith(text.toLowerCase())) + 1,
  ];
}

/** Sunday is 1. */
function weekdayIn({ E, u = E, e }: Found): number | undefined {
  return u === undefined ? e : floorMod(u, 7) + 1;
}

/** `Y` is the year of a week. Without a week it can only have been meant as `y`. */
function yearIn({ y, Y }: Found): number {
  return y ?? Y ?? 1970;
}

function dayByWeek(found: Found, week: number): number {
  const newYear = daysOf(found.Y ?? yearIn(found), 1, 1);
  return newYear - weekdayFromSunday(newYear) + 7 * (week - 1) + (weekdayIn(found) ?? 1);
}

/** As `SimpleDateFormat` has it, a field that is too large rolls over. */
function lenientTime(found: Found): number {
  const {
    Q = 1,
    M = 3 * Q - 2,
    w,
    D,
    d,
    H,
    k,
    h,
    K = h === 12 ? 0 : h,
    a = 0,
    m = 0,
    s = 0,
  } = found;
  const first = daysOf(yearIn(found) + Math.floor((M - 1) / 12), floorMod(M - 1, 12) + 1, 1);
  const weekday = weekdayIn(found);
  let days = first + (d ?? 1) - 1;
  if (D !== undefined) {
    days = daysOf(yearIn(found), 1, D);
    // In `yyyy-MM-DD`, Java would drop the month.
    if (found.M !== undefined && civilDate(days).month !== M) days = first + D - 1;
  } else if (d === undefined && w !== undefined) days = dayByWeek(found, w);
  else if (d === undefined && weekday) days += floorMod(weekday - weekdayFromSunday(first), 7);
  const hour = H ?? (k === 24 ? 0 : k) ?? (K ?? 0) + a;
  return days * DAY + hour * HOUR + m * MINUTE + s * SECOND;
}

/** As `DateTimeFormatter` has it, every field must be in range and agree with the others. Else NaN. */
function checkedTime(found: Found): number {
  const { m = 0, s = 0, S = 0 } = found;
  const hour = checkedHour(found);
  if (m > 59 || s > 59 || (hour === 24 && m + s + S > 0)) return Number.NaN;
  return checkedDay(found) * DAY + hour * HOUR + m * MINUTE + s * SECOND;
}

function checkedDay(found: Found): number {
  const { y, Q, M, w, D, d } = found;
  const year = yearIn(found);
  const month = M ?? 3 * (Q ?? 1) - 2;
  if (month < 1 || month > 12 || d === 0 || (d ?? 1) > 31) return Number.NaN;
  // A day that the month lacks is its last.
  let days = daysOf(year, month, Math.min(d ?? 1, daysInMonth(year, month)));
  if (D !== undefined) days = daysOf(year, 1, D);
  else if (d === undefined && w !== undefined) days = dayByWeek(found, w);
  const date = civilDate(days);
  const namesDay = (y ?? found.Y) !== undefined && (D ?? w ?? (M && d)) !== undefined;
  const agrees =
    (M ?? date.month) === date.month &&
    (Q === undefined || Q === Math.ceil(date.month / 3)) &&
    (D === undefined || (D === dayOfYear(days) && (d ?? date.day) === date.day)) &&
    (w === undefined || w === americanWeek(days).week) &&
    (!namesDay || (weekdayIn(found) ?? weekdayFromSunday(days)) === weekdayFromSunday(days));
  return agrees ? days : Number.NaN;
}

/** Without AM or PM, the hour of a 12-hour clock is taken as it stands. Flink drops it. */
function checkedHour({ H, k, h, K, a }: Found): number {
  if ((H ?? 0) > 24 || (k ?? 0) > 24 || (h ?? 0) > 12 || (K ?? 0) > 11) return Number.NaN;
  const ofDay = H ?? (k === 24 ? 0 : k);
  const ofHalf = h ?? K;
  if (ofDay === undefined) return a === undefined ? (ofHalf ?? 0) : ((ofHalf ?? 6) % 12) + a;
  const isInHalf = a === undefined || a === (ofDay % 24 < 12 ? 0 : 12);
  return isInHalf && (ofHalf ?? ofDay) % 12 === ofDay % 12 ? ofDay : Number.NaN;
}
