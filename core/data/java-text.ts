/** Values as Java's `toString` gives them, which is what the print connector shows. */
import { HOUR, MINUTE } from "../base/time/calendar.js";
import { decimalText } from "./decimals.js";
import { abs } from "./integers.js";
import { hashMapOrder } from "./java-hashes.js";
import {
  entriesFormatter,
  type Formatter,
  textFormatter,
  timestampText,
  timeText,
} from "./text.js";
import { type Field, INT, type SqlType } from "./types.js";
import type { Entry, Long, Row, Timestamp } from "./values.js";

export type ChangeKind = "+I" | "-U" | "+U" | "-D";

/** The print connector's line: `+I[1, a]`. No type shows differently in another time zone. */
export function printFormatter(
  fields: readonly Field[],
  _timeZone?: string,
): (kind: ChangeKind, row: Row) => string {
  const formatters = fields.map((field) => javaFormatter(field.type));
  return (kind, row) => `${kind}[${formatters.map((format, i) => format(row[i])).join(", ")}]`;
}

export function javaFormatter(type: SqlType): Formatter {
  const format = presentFormatter(type);
  return (value) => (value === null ? "null" : format(value));
}

function presentFormatter(type: SqlType): Formatter {
  switch (type.kind) {
    case "BOOLEAN":
      return String;
    case "DECIMAL":
      return (units) => bigDecimalText(units as Long, type.scale);
    case "BINARY":
    case "VARBINARY":
      return (bytes) => `[${new Int8Array(bytes as Uint8Array).join(", ")}]`;
    case "TIME":
      return (time) => localText(timeText(time as number, 9));
    case "TIMESTAMP":
      return (time) => localText(timestampText(time as Timestamp, 9, "T"));
    case "TIMESTAMP_LTZ":
      return (time) => `${shortFraction(timestampText(time as Timestamp, 9, "T"))}Z`;
    case "INTERVAL_YEAR_MONTH":
      return (months) => (months === 0 ? "P0D" : `P${months}M`);
    case "INTERVAL_DAY_TIME":
      return (millis) => durationText(millis as number);
    case "ARRAY": {
      const element = javaFormatter(type.element);
      return (array) => `[${(array as Row).map(element).join(", ")}]`;
    }
    case "MAP":
      return mapFormatter(type.key, type.value);
    case "MULTISET":
      return mapFormatter(type.element, INT);
    case "ROW": {
      const format = printFormatter(type.fields);
      return (row) => format("+I", row as Row);
    }
    default:
      return textFormatter(type, "UTC");
  }
}

function mapFormatter(key: SqlType, value: SqlType): Formatter {
  const format = entriesFormatter(javaFormatter(key), javaFormatter(value));
  const order = hashMapOrder(key);
  return (entries) => format(order(entries as Entry[]));
}

/** `BigDecimal` takes an exponent below a millionth. */
export function bigDecimalText(units: Long, scale: number): string {
  const digits = String(abs(units));
  const exponent = digits.length - 1 - scale;
  if (exponent >= -6 && scale >= 0) return decimalText(units, scale);
  return `${decimalText(units, digits.length - 1)}E${exponent < 0 ? "" : "+"}${exponent}`;
}

/** Leaves 0, 3, 6 or 9 digits of a fraction. */
function shortFraction(text: string): string {
  return text.replace(/\.0{9}$|(?:000){1,2}$/, "");
}

function localText(text: string): string {
  return shortFraction(text).replace(/:00$/, "");
}

function durationText(millis: number): string {
  const part = (count: number, unit: string) => (count === 0 ? "" : count + unit);
  const hours = part(Math.trunc(millis / HOUR), "H");
  const minutes = part(Math.trunc((millis % HOUR) / MINUTE), "M");
  return `PT${hours + minutes + part((millis % MINUTE) / 1000, "S") || "0S"}`;
}
