/** Between SQL's values and those that `connectors/formats` reads and writes. */

import { partsOf } from "../../data/coercion.js";
import { SqlTypeError } from "../../data/errors.js";
import { parseBase64, textParser } from "../../data/parsing.js";
import { base64Text, textFormatter, timestampText, timeText } from "../../data/text.js";
import { nanosOfSecond } from "../../data/timestamps.js";
import { INT, type SqlType, type TypeKind, typeText } from "../../data/types.js";
import type { Timestamp, Value } from "../../data/values.js";
import type { FieldType, ScalarType } from "./types.js";

type Convert = (value: unknown) => unknown;

const SCALARS: Partial<Record<TypeKind, ScalarType["kind"]>> = {
  BOOLEAN: "boolean",
  TINYINT: "byte",
  SMALLINT: "short",
  INT: "int",
  BIGINT: "long",
  FLOAT: "float",
  DOUBLE: "double",
  CHAR: "string",
  VARCHAR: "string",
  NULL: "string",
  BINARY: "bytes",
  VARBINARY: "bytes",
  DATE: "date",
  TIME: "time",
  TIMESTAMP: "timestamp",
  TIMESTAMP_LTZ: "timestamp",
  INTERVAL_YEAR_MONTH: "int",
  INTERVAL_DAY_TIME: "safeInteger",
};

/** Rows are positional, and a TIMESTAMP_LTZ is in UTC. */
export function fieldTypeOf(type: SqlType): FieldType {
  switch (type.kind) {
    case "DECIMAL":
      return { kind: "decimal", digits: [type.precision, type.scale] };
    case "TIME":
      return { kind: "time", precision: type.precision };
    case "TIMESTAMP":
    case "TIMESTAMP_LTZ":
      return { kind: "timestamp", precision: type.precision, isInstant: type.kind !== "TIMESTAMP" };
    case "ARRAY":
      return { kind: "list", element: fieldTypeOf(type.element) };
    case "MAP":
    case "MULTISET": {
      const [key, value = INT] = partsOf(type);
      if (partsOf(key).length > 0) break;
      return { kind: "map", key: fieldTypeOf(key) as ScalarType, value: fieldTypeOf(value) };
    }
    case "ROW": {
      const fields = type.fields.map(({ name, type }) => ({ name, type: fieldTypeOf(type) }));
      return { kind: "row", fields, positional: true };
    }
  }
  const kind = SCALARS[type.kind];
  if (!kind) throw new SqlTypeError(`No format reads or writes ${typeText(type)}.`);
  return { kind } as FieldType;
}

export function fromFormat(type: SqlType): (value: unknown) => Value {
  return throughParts(type, scalarReader) as (value: unknown) => Value;
}

/** Numbers with a fraction become text, in Java's notation. */
export function toFormat(type: SqlType): (value: Value) => unknown {
  return throughParts(type, scalarWriter);
}

function scalarReader(type: SqlType): Convert | undefined {
  switch (SCALARS[type.kind] ?? type.kind) {
    case "bytes":
      return (text) => parseBase64(text as string);
    case "DECIMAL":
    case "date":
    case "time":
    case "timestamp": {
      const parse = textParser(type, "UTC");
      return (text) => parse(String(text).replace("T", " "));
    }
    default:
      return undefined;
  }
}

function scalarWriter(type: SqlType): Convert | undefined {
  const digits = (time: unknown) => (nanosOfSecond(time as Timestamp) === 0 ? 0 : 9);
  switch (SCALARS[type.kind] ?? type.kind) {
    case "bytes":
      return (bytes) => base64Text(bytes as Uint8Array);
    case "time":
      return (time) => timeText(time as number, digits(time));
    case "timestamp":
      return (time) => timestampText(time as Timestamp, digits(time), "T");
    case "DECIMAL":
    case "float":
    case "double":
    case "date":
      return textFormatter(type, "UTC") as Convert;
    default:
      return undefined;
  }
}

function throughParts(type: SqlType, ofScalar: (type: SqlType) => Convert | undefined): Convert {
  const parts = partsOf(type).map((part) => throughParts(part, ofScalar));
  const fields = (values: unknown) =>
    (values as unknown[]).map((v, i) => (parts[i] ? parts[i](v) : v));
  const each = (convert: Convert) => (values: unknown) =>
    (values as unknown[]).map((v) => convert(v));
  let convert = ofScalar(type);
  if (type.kind === "ROW") convert = fields;
  else if (parts.length > 0) convert = each(type.kind === "ARRAY" ? parts[0] : fields);
  if (!convert) return (value) => value ?? null;
  return (value) => (value === null || value === undefined ? null : convert(value));
}
