/** Writes and reads times by Java's patterns, such as `yyyy-MM-dd HH:mm`. Names are English. */
import { JobError } from "../../errors.js";
import {
  americanWeek,
  type CivilDate,
  civilDate,
  DAY,
  dayOfYear,
  daysInMonth,
  daysOf,
  HOUR,
  isoWeekday,
  MINUTE,
  SECOND,
  weekdayFromSunday,
} from "./calendar.js";
import { shown } from "./problems.js";
import { parseOffset } from "./time-zones.js";

/** Java has two classes for this. The older is lenient, and reads `S` and `u` differently. */
export type Dialect = "DateTimeFormatter" | "SimpleDateFormat";

export interface WallClock {
  /** Milliseconds since 1970, as if the zone were UTC. */
  readonly local: number;
  /** Within the millisecond. */
  readonly nanos?: number;
  readonly offset?: number;
}

interface Fields extends CivilDate {
  readonly days: number;
  readonly ofDay: number;
  readonly nanos: number;
  readonly offset: number;
}

type Token = { readonly text: string } | { readonly letter: string; readonly count: number };

const MONTHS =
  "January February March April May June July August September October November December".split(
    " ",
  );
const WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");

const hourOf = ({ ofDay }: Fields) => Math.floor(ofDay / HOUR);

const NUMBERS: Record<string, (fields: Fields) => number> = {
  y: ({ year }) => year,
  Y: ({ days }) => americanWeek(days).year,
  Q: ({ month }) => Math.ceil(month / 3),
  M: ({ month }) => month,
  w: ({ days }) => americanWeek(days).week,
  D: ({ days }) => dayOfYear(days),
  d: ({ day }) => day,
  e: ({ days }) => weekdayFromSunday(days),
  u: ({ days }) => isoWeekday(days),
  H: hourOf,
  k: (fields) => hourOf(fields) || 24,
  K: (fields) => hourOf(fields) % 12,
  h: (fields) => hourOf(fields) % 12 || 12,
  m: ({ ofDay }) => Math.floor(ofDay / MINUTE) % 60,
  s: ({ ofDay }) => Math.floor(ofDay / SECOND) % 60,
};

function tokensOf(pattern: string, dialect: Dialect): Token[] {
  const pieces = pattern.match(/'(?:[^']|'')*'|([a-zA-Z])\1*|./gs) ?? [];
  return pieces.map((piece) => {
    if (piece === "''") return { text: "'" };
    if (/^'.*'$/s.test(piece)) return { text: piece.slice(1, -1).replaceAll("''", "'") };
    if (!/^[a-zA-Z']/.test(piece)) return { text: piece };
    const isYear = piece[0] === "u" && dialect === "DateTimeFormatter";
    const letter = isYear ? "y" : piece[0].replace("L", "M");
    if (letter in NUMBERS || "ESaXxZ".includes(letter)) return { letter, count: piece.length };
    throw new JobError(
      `The pattern ${shown(pattern)} has ${shown(piece)}, which is not supported. Use the letters ` +
        "y, Y, Q, M, w, D, d, E, a, H, h, m, s, S, X and Z, and put other text in single quotes.",
    );
  });
}

const isBracket = (token: Token, dialect: Dialect) =>
  dialect === "DateTimeFormatter" && "text" in token && /^[[\]]$/.test(token.text);

export function timeWriter(pattern: string, dialect: Dialect): (time: WallClock) => string {
  const writers = tokensOf(pattern, dialect)
    .filter((token) => !isBracket(token, dialect))
    .map((token) =>
      "text" in token ? () => token.text : fieldWriter(token.letter, token.count, dialect),
    );
  return ({ local, nanos = 0, offset = 0 }) => {
    const days = Math.floor(local / DAY);
    const { year, month, day } = civilDate(days);
    const fields = { year, month, day, days, ofDay: local - days * DAY, nanos, offset };
    let text = "";
    for (const write of writers) text += write(fields);
    return text;
  };
}

const padded = (value: number, digits: number) => String(value).padStart(digits, "0");

function fieldWriter(letter: string, count: number, dialect: Dialect): (fields: Fields) => string {
  const named = (name: string) => (count > 3 ? name : name.slice(0, 3));
  if (letter === "E") return ({ days }) => named(WEEKDAYS[isoWeekday(days) - 1]);
  if (letter === "M" && count > 2) return ({ month }) => named(MONTHS[month - 1]);
  if (letter === "a") return (fields) => (hourOf(fields) < 12 ? "AM" : "PM");
  if (letter === "S") {
    if (dialect === "SimpleDateFormat") return ({ ofDay }) => padded(ofDay % SECOND, count);
    return ({ ofDay, nanos }) => padded((ofDay % SECOND) * 1e6 + nanos, 9).slice(0, count);
  }
  if ("XxZ".includes(letter)) return ({ offset }) => offsetText(offset, letter, count);
  const start = count === 2 && /y/i.test(letter) ? -2 : 0;
  return (fields) => padded(NUMBERS[letter](fields), count).slice(start);
}

function offsetText(offset: number, letter: string, count: number): string {
  if (offset === 0 && letter === "X") return "Z";
  const minutes = Math.floor(Math.abs(offset) / MINUTE);
  const hours = (offset < 0 ? "-" : "+") + padded(Math.floor(minutes / 60), 2);
  if (letter !== "Z" && count === 1 && minutes % 60 === 0) return hours;
  return hours + (letter !== "Z" && count > 2 ? ":" : "") + padded(minutes % 60, 2);
}

/** The reader gives undefined for text that does not fit the pattern. */
export function timeReader(
  pattern: string,
  dialect: Dialect,
): (text: string) => WallClock | undefined {
  const isLenient = dialect === "SimpleDateFormat";
  const tokens = tokensOf(pattern, dialect);
  const source = tokens.map((token, i) => {
    if (!("text" in token)) {
      const isFree = isLenient && !("letter" in (tokens[i + 1] ?? {}));
      return `(${fieldSource(token.letter, token.count, isFree)})`;
    }
    if (isBracket(token, dialect)) return token.text === "[" ? "(?:" : ")?";
    return token.text.replace(/\W/g, "\\$&");
  });
  let regex: RegExp;
  try {
    regex = new RegExp(`^${source.join("")}${isLenient ? "" : "$"}`, "i");
  } catch {
    throw new JobError(`The brackets of the pattern ${shown(pattern)} do not pair up.`);
  }
  const letters = tokens.flatMap((token) => ("letter" in token ? token.letter : []));
  return (text) => {
    const match = regex.exec(text);
    if (!match) return undefined;
    return assemble(
      Object.fromEntries(letters.map((letter, i) => [letter, match[i + 1]])),
      isLenient,
    );
  };
}

function fieldSource(letter: string, count: number, isFree: boolean): string {
  const anyOf = (names: string[]) =>
    names.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join("|");
  if (letter === "E") return anyOf(WEEKDAYS);
  if (letter === "M" && count > 2) return anyOf(MONTHS);
  if (letter === "a") return "AM|PM";
  if ("XxZ".includes(letter)) return "Z|(?:GMT|UTC)?[+-]\\d\\d(?::?\\d\\d)?|GMT|UTC";
  return isFree || count === 1 ? "\\d{1,9}" : `\\d{${count}}`;
}

function assemble(
  found: Record<string, string | undefined>,
  isLenient: boolean,
): WallClock | undefined {
  const yearText = found.y ?? found.Y ?? "1970";
  const century = isLenient && +yearText > 45 ? 1900 : 2000;
  const year = +yearText + (yearText.length === 2 ? century : 0);
  const { M = "1", d: day = 1, m: minute = 0, s: second = 0, S = "" } = found;
  const month = /\d/.test(M)
    ? +M
    : MONTHS.findIndex((name) => name.toLowerCase().startsWith(M.toLowerCase())) + 1;
  const halfDay = found.a?.toUpperCase() === "PM" ? 12 : 0;
  const hour = +(
    found.H ?? (found.k ? +found.k % 24 : (+(found.h ?? found.K ?? 0) % 12) + halfDay)
  );
  const exists =
    month >= 1 &&
    month <= 12 &&
    +day >= 1 &&
    +day <= 31 &&
    hour < 24 &&
    +minute < 60 &&
    +second < 60;
  if (!exists && !isLenient) return undefined;
  // A day past the month's end rolls over in the lenient dialect, and is its last in the other.
  const first = daysOf(year + Math.floor((month - 1) / 12), ((month + 11) % 12) + 1, 1);
  const days =
    first + +(found.D ?? (isLenient ? day : Math.min(+day, daysInMonth(year, month)))) - 1;
  const nanos = isLenient ? +S * 1e6 : +S.padEnd(9, "0");
  const zone = found.X ?? found.x ?? found.Z;
  return {
    local: days * DAY + hour * HOUR + +minute * MINUTE + +second * SECOND + Math.floor(nanos / 1e6),
    nanos: nanos % 1e6,
    offset: zone === undefined ? undefined : parseOffset(zone.toUpperCase()),
  };
}
