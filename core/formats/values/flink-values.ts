/**
 * Single values from text, as Flink's CSV and JSON formats read them. Where Flink would fail the
 * job, the other spellings that programs write are read too.
 */

import { BadRow, misfit, shown } from "../../base/problems.js";
import type { Losses } from "../../io/losses.js";
import { parseFlinkTime, timeSpelling } from "./flink-times.js";
import { decimalPlaces, fitDecimal, parseDouble, parseInteger } from "./numbers.js";
import { scalarParser, type TextParser } from "./scalars.js";
import { hasOffset } from "./times.js";
import type { DecimalType, FieldType, IntegerKind, ScalarType, TimeType } from "./types.js";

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
export function flinkScalarParser(
  type: ScalarType,
  field: string,
  reading: FlinkReading,
): TextParser {
  const lose: Lose = (what) => reading.losses.add(field, what);
  const parseAny = scalarParser(type);
  switch (type.kind) {
    case "string":
    case "char":
    case "json":
    case "jsonText":
      return parseAny;
    case "bytes":
      return (text) => parseAny(text.replace(/\s+/g, ""));
    case "boolean":
      return booleanParser(reading, lose);
    case "float":
    case "double":
      return (text) => {
        const plain = text.trim();
        if (reading.isLenient && NOT_JAVA.test(plain)) throw misfit(text, "a number");
        const number = parseDouble(plain.replace(JAVA_SUFFIX, ""));
        return type.kind === "float" ? Math.fround(number) : number;
      };
    case "decimal":
      return decimalParser(type, lose);
    case "date":
    case "time":
    case "timestamp":
    case "epochMillis":
      return timeParser(type, reading, lose);
    default:
      return integerParser(type.kind, reading);
  }
}

/** With `ignore-parse-errors`, a bad value costs only itself, at any depth. */
export function nullingBadValues<T>(
  parse: (given: T) => unknown,
  type: FieldType,
  field: string,
  { isLenient, losses }: FlinkReading,
): (given: T) => unknown {
  if (!isLenient || type.required) return parse;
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

function integerParser(kind: IntegerKind, { isLenient }: FlinkReading): TextParser {
  return (text) => {
    const digits = text.trim();
    if (isLenient && !INTEGER.test(digits)) throw misfit(text, "an integer");
    return parseInteger(digits, kind);
  };
}

/** Flink's `DecimalData` is null for a number with too many digits, also in a strict job. */
function decimalParser(type: DecimalType, lose: Lose): TextParser {
  const { digits } = type;
  const parseAny = scalarParser(type);
  if (!digits) return (text) => parseAny(text.trim());
  return (text) => {
    const number = text.trim();
    const value = fitDecimal(number, digits);
    if (value === null) {
      lose(`${shown(number)} does not fit a DECIMAL(${digits.join(", ")}). It became NULL.`);
    } else if (value !== number && decimalPlaces(number) > digits[1]) {
      lose(`${shown(number)} was rounded to ${value}.`);
    }
    return value;
  };
}

function timeParser(type: TimeType, reading: FlinkReading, lose: Lose): TextParser {
  const { kind, precision, isInstant } = type;
  const spelling = timeSpelling(type, reading);
  const onMoved = (text: string, iso: string) => lose(`${shown(text)} became ${iso}.`);
  const parseAny = scalarParser(type);
  // `JsonRowDeserializationSchema` leaves an Instant to Jackson, which takes any offset.
  const takesOffsets = isInstant && reading.isJson && reading.rules === "row";

  function parseOther(text: string): string {
    if (takesOffsets && SECONDS.test(text)) return parseAny(isoOfSeconds(text)) as string;
    const iso = parseAny(text.trim()) as string;
    const isZoned = kind !== "date" && hasOffset(text.trim());
    if (reading.isLenient && !(takesOffsets && isZoned)) {
      throw misfit(text, `spelt as this format needs it, like ${spelling.example}`);
    }
    if (isInstant && !isZoned) lose(`${shown(text)} has no zone, and was taken as UTC.`);
    if (isInstant || !isZoned || precision === undefined) return iso;
    lose(`${shown(text)} became the time in UTC, since the column's type has no zone.`);
    return iso.replace("Z", "");
  }

  return (text) => {
    const iso = parseFlinkTime(text, kind, spelling, onMoved) ?? parseOther(text);
    const point = precision === undefined ? -1 : iso.indexOf(".");
    if (point < 0) return iso;
    const end = point + 1 + (precision as number);
    if (+iso.slice(end) === 0) return iso;
    lose(`${shown(text)} was cut to ${precision} digits of a second.`);
    return iso.slice(0, end).padEnd(iso.length, "0");
  };
}

/** Since 1970, and before the year 10000. */
const SECONDS = /^\d{1,11}(\.\d{1,9})?$/;

function isoOfSeconds(text: string): string {
  const [seconds, fraction = "0"] = text.split(".");
  return `${new Date(+seconds * 1000).toISOString().slice(0, 19)}.${fraction}`;
}
