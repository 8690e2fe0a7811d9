/** JSON text from typed values, as Flink's `JsonRowSerializationSchema` writes it. */
import { stringify } from "lossless-json";
import { withShortFraction } from "./times.js";
import { type FieldType, fieldValues, isNumeric } from "./types.js";

type Write = (value: unknown) => string;

export function jsonWriter(type: FieldType): Write {
  const write = presentWriter(type);
  return (value) => (value === null || value === undefined ? "null" : write(value));
}

function presentWriter(type: FieldType): Write {
  switch (type.kind) {
    case "row": {
      const keys = type.fields.map((field) => `${JSON.stringify(field.name)}:`);
      const writers = type.fields.map((field) => jsonWriter(field.type));
      return (row) => {
        const members = fieldValues(type, row).map((value, i) => keys[i] + writers[i](value));
        return `{${members.join(",")}}`;
      };
    }
    case "list": {
      const write = jsonWriter(type.element);
      return (list) => `[${(list as unknown[]).map(write).join(",")}]`;
    }
    case "map": {
      const write = jsonWriter(type.value);
      const member = ([key, value]: unknown[]) => `${JSON.stringify(String(key))}:${write(value)}`;
      return (pairs) => `{${(pairs as unknown[][]).map(member).join(",")}}`;
    }
    case "json":
      return (value) => stringify(value, withoutLoss) ?? "null";
    case "jsonText":
      return String;
    case "time":
    case "timestamp":
      return (iso) => `"${withShortFraction(String(iso))}Z"`;
    case "epochMillis":
      return (millis) => `"${new Date(millis as number).toISOString()}"`;
    default:
      return isNumeric(type) ? numberText : (value) => JSON.stringify(value);
  }
}

/** JSON has no NaN or infinity, so they go in quotes. */
function numberText(value: unknown): string {
  const text = String(value);
  return /\d$/.test(text) ? text : JSON.stringify(text);
}

/** JSON would write an empty object for a Map or Set, and null for NaN. */
function withoutLoss(_: string, value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries(value);
  if (value instanceof Set) return [...value];
  return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
}
