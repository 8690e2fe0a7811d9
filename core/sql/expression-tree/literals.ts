/** Literals from their text. */

import { shown } from "../../base/problems.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../base/time/calendar.js";
import { parseScaled } from "../../data/decimals.js";
import { SqlTypeError } from "../../data/errors.js";
import { abs, fitsInteger } from "../../data/integers.js";
import { lenientParser, parseDate } from "../../data/parsing.js";
import { charactersOf } from "../../data/strings.js";
import {
  BIGINT,
  charType,
  DATE,
  DOUBLE,
  decimalType,
  INT,
  type IntervalType,
  MAX_PRECISION,
  type SqlType,
} from "../../data/types.js";
import { type Literal, literal } from "./tree.js";

/** Months in a unit of the calendar. */
export const MONTHS_IN = new Map([
  ["MILLENNIUM", 12_000],
  ["CENTURY", 1200],
  ["DECADE", 120],
  ["YEAR", 12],
  ["QUARTER", 3],
  ["MONTH", 1],
]);

/** Milliseconds in a unit of fixed length. */
export const MILLIS_IN = new Map([
  ["WEEK", 7 * DAY],
  ["DAY", DAY],
  ["HOUR", HOUR],
  ["MINUTE", MINUTE],
  ["SECOND", SECOND],
  ["MILLISECOND", 1],
]);

const FIELDS = [
  ["YEAR", "MONTH"],
  ["DAY", "HOUR", "MINUTE", "SECOND"],
];
const EXAMPLES = { DATE: "2024-01-31", TIME: "13:45:00" };

/** "12" is an INT or a BIGINT, "1.50" a DECIMAL(3, 2) and "1e3" a DOUBLE. */
export function numberLiteral(text: string): Literal {
  // Flink reads the text as a decimal, which has no -0.
  if (/e/i.test(text) && Number.isFinite(Number(text))) return literal(Number(text) || 0, DOUBLE);
  const number = /e/i.test(text) ? undefined : parseScaled(text);
  const digits = number ? Math.max(String(abs(number.units)).length, number.scale + 1) : Infinity;
  if (!number || (digits > MAX_PRECISION && number.scale !== MAX_PRECISION)) {
    throw new SqlTypeError(`The number ${shown(text)} is out of range.`);
  }
  const { units, scale } = number;
  if (scale === 0 && fitsInteger(units, "BIGINT")) {
    return literal(units, fitsInteger(units, "INT") ? INT : BIGINT);
  }
  return literal(units, decimalType(Math.min(digits, MAX_PRECISION), scale));
}

export function stringLiteral(text: string): Literal {
  return literal(text, charType(charactersOf(text).length));
}

/** The precision is the number of digits in the fraction. A TIMESTAMP_LTZ is read in UTC. */
export function timeLiteral(
  kind: "DATE" | "TIME" | "TIMESTAMP" | "TIMESTAMP_LTZ",
  text: string,
): Literal {
  const precision = kind === "TIME" ? 0 : (/\.(\d+)$/.exec(text)?.[1].length ?? 0);
  const type: SqlType = kind === "DATE" ? DATE : { kind, precision, nullable: false };
  const value = lenientParser(type, "UTC")?.(text);
  if (value !== undefined && (kind === "TIME" || parseDate(text) !== undefined))
    return literal(value, type);
  const example = kind === "DATE" || kind === "TIME" ? EXAMPLES[kind] : "2024-01-31 13:45:00";
  throw new SqlTypeError(`${shown(text)} is not a ${kind} that exists, written as '${example}'.`);
}

/** In upper case and singular, and without a precision. */
export function unitNamed(name: string): string {
  return name.toUpperCase().replace(/^SQL_TSI_|S?(?: ?\(.*\))?$/g, "");
}

/** INTERVAL '1 02' DAY TO HOUR. */
export function intervalLiteral(text: string, unit: string, toUnit?: string): Literal {
  const units = unitsBetween(unitNamed(unit), unitNamed(toUnit ?? unit));
  const qualifier = units.length > 1 ? `${units[0]} TO ${units.at(-1)}` : units[0];
  const [, sign, body = ""] = /^([+-]?)(\d.*)$/.exec(text.trim()) ?? [];
  const parts = body.split(/[- :]/);
  const isField = (part: string, i: number) =>
    (units[i] === "SECOND" ? /^\d+(?:\.\d+)?$/ : /^\d+$/).test(part) &&
    (i === 0 || +part * sizeOf(units[i]) < sizeOf(units[i - 1]));
  const total = parts.reduce((sum, part, i) => sum + inUnit(part, units[i]), 0);
  if (parts.length !== units.length || !parts.every(isField) || !Number.isSafeInteger(total)) {
    throw new SqlTypeError(`${shown(text)} is not an INTERVAL ${qualifier}.`);
  }
  const kind = MONTHS_IN.has(units[0]) ? "INTERVAL_YEAR_MONTH" : "INTERVAL_DAY_TIME";
  const type: IntervalType = { kind, nullable: false };
  return literal(sign === "-" ? 0 - total : total, type);
}

const sizeOf = (unit: string) => MONTHS_IN.get(unit) ?? MILLIS_IN.get(unit) ?? Number.NaN;

function inUnit(part: string, unit: string): number {
  const [whole, fraction = ""] = part.split(".");
  return +whole * sizeOf(unit) + Number(fraction.padEnd(3, "0").slice(0, 3));
}

function unitsBetween(first: string, last: string): string[] {
  if (first === last && sizeOf(first)) return [first];
  const fields = FIELDS.find((names) => names.includes(first)) ?? [];
  const units = fields.slice(fields.indexOf(first), fields.indexOf(last) + 1);
  if (units.length > 1) return units;
  throw new SqlTypeError(`There is no INTERVAL ${first === last ? first : `${first} TO ${last}`}.`);
}
