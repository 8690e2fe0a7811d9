/** Values from text, as CAST reads them. Each parser gives undefined for text that does not fit. */

import { MAX_NUMBER_LENGTH } from "../base/limits.js";
import { shown } from "../base/problems.js";
import { DAY, dateExists, daysInMonth, daysOf, SECOND } from "../base/time/calendar.js";
import { fitDecimal, parseScaled } from "./decimals.js";
import { SqlValueError } from "./errors.js";
import { fitsInteger } from "./integers.js";
import { truncateTimestamp, wallClockWriter } from "./timestamps.js";
import { type IntegerKind, isInteger, type SqlType, typeText } from "./types.js";
import { type Long, type Timestamp, timestampOf, toLong, type Value } from "./values.js";

const INTEGER = /^([+-]?\d+)(?:\.\d*)?$/;
const DOUBLE = /^[+-]?(?:NaN|Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[dDfF]?)$/;
const DATE = /^(\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?(?: .*)?$/;
const TIME = /^(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d{0,9}))?)?)?$/;
const TIMESTAMP = /^(\d{4})-(\d\d?)-(\d\d?)(?: (\d\d?:\d\d?:.+))?$/;
const TRUE = /^(?:t|true|y|yes|1)$/i;
const FALSE = /^(?:f|false|n|no|0)$/i;

/** Throws for text that does not fit. The type is one that text can be cast to. */
export function textParser(type: SqlType, timeZone: string): (text: string) => Value {
  const parse = lenientParser(type, timeZone);
  return (text) => {
    const value = parse?.(text);
    if (value !== undefined) return value;
    const name = typeText({ ...type, nullable: true });
    throw new SqlValueError(
      `${shown(text)} cannot be read as ${name}. TRY_CAST gives NULL instead.`,
    );
  };
}

export function lenientParser(
  type: SqlType,
  timeZone: string,
): ((text: string) => Value | undefined) | undefined {
  if (isInteger(type)) return (text) => parseInteger(text.trim(), type.kind);
  switch (type.kind) {
    case "CHAR":
    case "VARCHAR":
      return (text) => text;
    case "BOOLEAN":
      return (text) => TRUE.test(text) || (FALSE.test(text) ? false : undefined);
    case "DOUBLE":
      return parseDouble;
    case "FLOAT":
      return (text) => {
        const value = parseDouble(text);
        return value === undefined ? value : Math.fround(value);
      };
    case "DECIMAL":
      return (text) => {
        const number = parseScaled(text.trim());
        return number && fitDecimal(number.units, number.scale, type);
      };
    case "DATE":
      return parseDate;
    case "TIME":
      return (text) => {
        const time = parseClock(text.trim(), 0);
        return time === undefined ? time : truncateTimestamp(time, 3);
      };
    case "TIMESTAMP":
    case "TIMESTAMP_LTZ": {
      const write = wallClockWriter(type, timeZone);
      return (text) => {
        const time = parseTimestamp(text);
        return time === undefined ? time : write(truncateTimestamp(time, type.precision));
      };
    }
    default:
      return undefined;
  }
}

/** A fraction is dropped. */
function parseInteger(text: string, kind: IntegerKind): Long | undefined {
  const digits = text.length > MAX_NUMBER_LENGTH ? undefined : INTEGER.exec(text)?.[1];
  if (digits === undefined) return undefined;
  const value = digits.length < 16 ? Number(digits) + 0 : toLong(BigInt(digits));
  return fitsInteger(value, kind) ? value : undefined;
}

export function parseDouble(text: string): number | undefined {
  return DOUBLE.test(text.trim()) ? Number.parseFloat(text) : undefined;
}

export function parseDate(text: string): number | undefined {
  const match = DATE.exec(text.trim());
  if (!match) return undefined;
  const [, year, month = 1, day = 1] = match;
  return dateExists(+year, +month, +day) ? daysOf(+year, +month, +day) : undefined;
}

/** As in Flink's `DateTimeUtils`, a day up to 31 that the month lacks is taken for its last. */
export function parseTimestamp(text: string): Timestamp | undefined {
  const [match, year, month, day, clock = "0"] = TIMESTAMP.exec(text.trim()) ?? [];
  if (!match || +month < 1 || +month > 12 || +day < 1 || +day > 31) return undefined;
  return parseClock(clock, daysOf(+year, +month, Math.min(+day, daysInMonth(+year, +month))));
}

function parseClock(text: string, days: number): Timestamp | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [, hours, minutes = 0, seconds = 0, fraction = ""] = match;
  if (+hours > 23 || +minutes > 59 || +seconds > 59) return undefined;
  const nanos = Number(fraction.padEnd(9, "0"));
  const millis = days * DAY + ((+hours * 60 + +minutes) * 60 + +seconds) * SECOND;
  return timestampOf(millis + Math.floor(nanos / 1e6), nanos % 1e6);
}

export function parseBase64(text: string): Uint8Array {
  try {
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
    return bytes;
  } catch {
    throw new SqlValueError(`${shown(text)} is not Base64.`);
  }
}

export function parseHex(text: string): Uint8Array | undefined {
  if (!/^[\da-f]*$/i.test(text)) return undefined;
  const pairs = (text.length % 2 ? `0${text}` : text).match(/../g) ?? [];
  return Uint8Array.from(pairs, (pair) => Number.parseInt(pair, 16));
}
