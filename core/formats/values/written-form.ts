/** How Flink's table formats spell the values that those of data streams spell otherwise. */

import { JobError } from "../../base/errors.js";
import type { Field } from "../../data/index.js";
import { type Entry, INT, type Row, type SqlType, type Value } from "../../data/index.js";
import { bigDecimalText } from "./numbers.js";
import { fieldTypeOf, toFormat } from "./sql-values.js";
import { withShortFraction } from "./times.js";
import type { FieldType, ScalarType } from "./types.js";

export interface Spelling {
  /** 100.00 as 1E+2, or as it is. */
  readonly decimals: "scientific" | "plain";
  /** With a T between date and time. */
  readonly isIso?: boolean;
  /** For JSON: a field that is NULL is left out. */
  readonly omitsNulls?: boolean;
  readonly nullKeys?: "FAIL" | "DROP" | "LITERAL";
  readonly nullKeyLiteral?: string;
  readonly jsonWriter?: JsonWriter;
}

/** A table's type, and how its values are written. */
export interface TableValues {
  readonly type: SqlType;
  readonly spelling: Spelling;
}

/** A type for the writers of `connectors/formats`, and what makes a value of it. */
export interface WrittenForm {
  readonly type: FieldType;
  convert(value: Value): unknown;
}

type JsonWriter = (type: FieldType, isFlink: boolean) => (value: unknown) => string;

export function writtenForm(type: SqlType, given: Spelling, jsonWriter?: JsonWriter): WrittenForm {
  const present = presentForm(type, jsonWriter ? { ...given, jsonWriter } : given);
  return {
    type: present.type,
    convert: (value) => (value === null ? null : present.convert(value)),
  };
}

function presentForm(type: SqlType, spelling: Spelling): WrittenForm {
  const plain = toFormat(type);
  switch (type.kind) {
    case "ROW": {
      const parts = type.fields.map((field) => writtenForm(field.type, spelling));
      const fields = type.fields.map(({ name }, i) => ({ name, type: parts[i].type }));
      if (spelling.omitsNulls)
        return sparseForm(type.fields, parts, spelling.jsonWriter as JsonWriter);
      return {
        type: { kind: "row", fields, positional: true },
        convert: (row) => parts.map((part, i) => part.convert((row as Row)[i])),
      };
    }
    case "ARRAY": {
      const { type: element, convert } = writtenForm(type.element, spelling);
      return { type: { kind: "list", element }, convert: (items) => (items as Row).map(convert) };
    }
    case "MAP":
      return mapForm(type.key, type.value, spelling);
    case "MULTISET":
      return mapForm(type.element, INT, spelling);
    case "TIME":
    case "TIMESTAMP":
    case "TIMESTAMP_LTZ": {
      const zone = type.kind === "TIMESTAMP_LTZ" ? "Z" : "";
      const spell = (iso: string) => (spelling.isIso ? iso : iso.replace("T", " "));
      return {
        type: { kind: "string" },
        convert: (time) => spell(withShortFraction(plain(time) as string)) + zone,
      };
    }
    case "DECIMAL":
      return {
        type: fieldTypeOf(type),
        convert: (units) =>
          spelling.decimals === "plain" ? plain(units) : bigDecimalText(plain(units) as string),
      };
    default:
      return { type: fieldTypeOf(type), convert: plain };
  }
}

function sparseForm(
  fields: readonly Field[],
  parts: readonly WrittenForm[],
  jsonWriter: JsonWriter,
): WrittenForm {
  const writers = parts.map((part) => jsonWriter(part.type, true));
  const member = (value: Value, i: number) =>
    value === null
      ? []
      : `${JSON.stringify(fields[i].name)}:${writers[i](parts[i].convert(value))}`;
  return { type: { kind: "jsonText" }, convert: (row) => `{${(row as Row).flatMap(member)}}` };
}

function mapForm(keyType: SqlType, valueType: SqlType, spelling: Spelling): WrittenForm {
  const [key, value] = [writtenForm(keyType, spelling), writtenForm(valueType, spelling)];
  const entryOf = ([own, its]: Entry) => {
    if (own !== null) return [[key.convert(own), value.convert(its)]];
    if (spelling.nullKeys === "DROP") return [];
    if (spelling.nullKeys === "LITERAL")
      return [[spelling.nullKeyLiteral ?? "null", value.convert(its)]];
    throw new JobError(
      "JSON has no NULL keys. Set 'json.map-null-key.mode' to 'DROP' or 'LITERAL'.",
    );
  };
  return {
    type: { kind: "map", key: key.type as ScalarType, value: value.type },
    convert: (entries) => (entries as readonly Entry[]).flatMap(entryOf),
  };
}
