/**
 * Single values from text, as Flink's CSV and JSON formats read them. Where Flink would fail the
 * job, the other spellings that programs write are read too.
 */

import { BadRow, misfit, shown } from "../../base/problems.js";
import { DAY, SECOND } from "../../base/time/calendar.js";
import { decimalText } from "../../data/decimals.js";
import { dateText } from "../../data/text.js";
import { nanosOfSecond, truncateTimestamp } from "../../data/timestamps.js";
import type { DecimalType, SqlType } from "../../data/types.js";
import type { Timestamp } from "../../data/values.js";
import type { Losses } from "../../io/losses.js";
import { parseFlinkTime, timeSpelling } from "./flink-times.js";
import {
  decimalValue,
  parseDouble,
  parseInteger,
  scaled,
  withoutTrailingZeros,
} from "./numbers.js";
import { scalarParser, type TextParser } from "./scalars.js";
import { hasOffset, parseTime, timeHolder, withFraction } from "./times.js";
import { isoText } from "./writing.js";

/**
 * Whose rules apply: those of SQL's formats, which `CsvReaderFormat` shares; those of the
 * `...RowDeserializationSchema` classes; or those of Flink 1's `CsvTableSource`.
 */
export type FlinkRules = "table" | "row" | "legacy";

export interface FlinkReading {
  readonly rules: FlinkRules;
  readonly isJson: boolean;
  /** A table's timestamps have a T between date and time. */
  readonly isIso?: boolean;
  /** Flink's `ignore-parse-errors`. */
  readonly isLenient: boolean;
  readonly losses: Losses;
}

type Lose = (what: string) => void;

const INTEGER = /^[+-]?\d+$/;
const JAVA_SUFFIX = /(?<=[\d.])[dDfF]$/;
const NOT_JAVA = /^[+-]?(?!NaN$|Infinity$)[A-Za-z]/;

/** `field` names the value in a note. */
export function flinkScalarParser(type: SqlType, field: string, reading: FlinkReading): TextParser {
  const lose: Lose = (what) => reading.losses.add(field, what);
  const parseAny = scalarParser(type);
  switch (type.kind) {
    case "CHAR":
    case "VARCHAR":
    case "RAW":
      return parseAny;
    case "VARBINARY":
      return (text) => parseAny(text.replace(/\s+/g, ""));
    case "BOOLEAN":
      return booleanParser(reading, lose);
    case "FLOAT":
    case "DOUBLE":
      return (text) => {
        const plain = text.trim();
        if (reading.isLenient && NOT_JAVA.test(plain)) throw misfit(text, "a number");
        const number = parseDouble(plain.replace(JAVA_SUFFIX, ""));
        return type.kind === "FLOAT" ? Math.fround(number) : number;
      };
    case "DECIMAL":
      return decimalParser(type, lose);
    case "DATE":
    case "TIME":
    case "TIMESTAMP":
    case "TIMESTAMP_LTZ":
      return timeParser(type, reading, lose);
    default:
      return integerParser(type, reading);
  }
}

/** With `ignore-parse-errors`, a bad value costs only itself, at any depth. */
export function nullingBadValues<T>(
  parse: (given: T) => unknown,
  type: SqlType,
  field: string,
  { isLenient, losses }: FlinkReading,
): (given: T) => unknown {
  if (!isLenient || !type.nullable) return parse;
  return (given) => {
    try {
      return parse(given);
    } catch (problem) {
      if (!(problem instanceof BadRow)) throw problem;
      losses.add(field, `${problem.message} It became NULL.`);
      return null;
    }
  };
}

export function innerName(field: string, name: string): string {
  return field ? `${field}.${name}` : name;
}

/** Java's `parseBoolean` takes all but "true" for false. Flink 1's `BooleanParser` knows 1 and 0. */
function booleanParser({ rules }: FlinkReading, lose: Lose): TextParser {
  return (text) => {
    const word = text.trim().toLowerCase();
    if (word === "true" || word === "false") return word === "true";
    if (rules === "legacy") {
      if (word === "1" || word === "0") return word === "1";
      throw misfit(text, "true or false");
    }
    lose(`${shown(text)} became false, as all but "true" does.`);
    return false;
  };
}

function integerParser(type: SqlType, { isLenient }: FlinkReading): TextParser {
  return (text) => {
    const digits = text.trim();
    if (isLenient && !INTEGER.test(digits)) throw misfit(text, "an integer");
    return parseInteger(digits, type);
  };
}

/** Flink's `DecimalData` is null for a number with too many digits, also in a strict job. */
function decimalParser(type: DecimalType, lose: Lose): TextParser {
  const parseAny = scalarParser(type);
  if (type.form === "anyDigits") return (text) => parseAny(text.trim());
  const { precision, scale } = type;
  return (text) => {
    const digits = text.trim();
    const number = scaled(digits);
    const value = decimalValue(number, type);
    if (value === null) {
      lose(`${shown(digits)} does not fit a DECIMAL(${precision}, ${scale}). It became NULL.`);
    } else if (number.scale > scale && withoutTrailingZeros(number).scale > scale) {
      const rounded = typeof value === "string" ? value : decimalText(value, scale);
      lose(`${shown(digits)} was rounded to ${rounded}.`);
    }
    return value;
  };
}

/** Since 1970, and before the year 10000. */
const SECONDS = /^(\d{1,11})(?:\.(\d{1,9}))?$/;

function timeParser(type: SqlType, reading: FlinkReading, lose: Lose): TextParser {
  const { kind, form } = type;
  const precision = "precision" in type ? type.precision : 9;
  const isInstant = kind === "TIMESTAMP_LTZ";
  const spelling = timeSpelling(type, reading);
  const hold = timeHolder(type);
  // `JsonRowDeserializationSchema` leaves an Instant to Jackson, which takes any offset.
  const takesOffsets = isInstant && reading.isJson && reading.rules === "row";

  function onMoved(text: string, time: Timestamp): void {
    const iso = kind === "DATE" ? dateText((time as number) / DAY) : isoText(type, time, 9);
    lose(`${shown(text)} became ${iso}.`);
  }

  function parseOther(text: string, isZoned: boolean): Timestamp {
    const [, seconds, fraction = ""] = (takesOffsets && SECONDS.exec(text)) || [];
    if (seconds) return withFraction(+seconds * SECOND, fraction);
    const time = parseTime(text.trim(), type);
    if (reading.isLenient && !(takesOffsets && isZoned)) {
      throw misfit(text, `spelt as this format needs it, like ${spelling.example}`);
    }
    if (isInstant && !isZoned) lose(`${shown(text)} has no zone, and was taken as UTC.`);
    if (!isInstant && isZoned && !form) {
      lose(`${shown(text)} became the time in UTC, since the column's type has no zone.`);
    }
    return time;
  }

  const smallestNanos = 10 ** (9 - precision);
  return (text) => {
    const flinks = parseFlinkTime(text, kind, spelling, onMoved);
    const isZoned = flinks === undefined && kind !== "DATE" && hasOffset(text.trim());
    const time = flinks ?? parseOther(text, isZoned);
    if (nanosOfSecond(time) % smallestNanos === 0) return hold(time, isZoned);
    lose(`${shown(text)} was cut to ${precision} digits of a second.`);
    return hold(truncateTimestamp(time, precision), isZoned);
  };
}
