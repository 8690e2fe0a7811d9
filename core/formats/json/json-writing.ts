/** JSON text from typed values. */
import { LosslessNumber } from "lossless-json";
import { JobError } from "../../base/errors.js";
import { jacksonBytesString } from "../../base/jackson-strings.js";
import { MAX_NESTING } from "../../base/limits.js";
import { withShortFraction } from "../values/times.js";
import { type FieldType, fieldValues, isNumeric } from "../values/types.js";

type Write = (value: unknown) => string;

/** `isFlink` spells values as `JsonRowSerializationSchema` does, which puts a Z after every time. */
export function jsonWriter(type: FieldType, isFlink = false): Write {
  const write = presentWriter(type, isFlink);
  return (value) => (value === null || value === undefined ? "null" : write(value));
}

function presentWriter(type: FieldType, isFlink: boolean): Write {
  switch (type.kind) {
    case "row": {
      const keys = type.fields.map((field) => `${JSON.stringify(field.name)}:`);
      const writers = type.fields.map((field) => jsonWriter(field.type, isFlink));
      return (row) => {
        const members = fieldValues(type, row).map((value, i) => keys[i] + writers[i](value));
        return `{${members.join(",")}}`;
      };
    }
    case "list": {
      const write = jsonWriter(type.element, isFlink);
      return (list) => `[${(list as unknown[]).map(write).join(",")}]`;
    }
    case "map": {
      const write = jsonWriter(type.value, isFlink);
      const member = ([key, value]: unknown[]) => `${JSON.stringify(String(key))}:${write(value)}`;
      return (pairs) => `{${(pairs as unknown[][]).map(member).join(",")}}`;
    }
    case "json":
      return (value) => jsonText(value);
    case "jsonText":
      return String;
    case "time":
    case "timestamp":
      return (iso) => {
        const text = withShortFraction(String(iso));
        return `"${text}${(isFlink || type.isInstant) && !text.endsWith("Z") ? "Z" : ""}"`;
      };
    case "epochMillis":
      return (millis) => `"${new Date(millis as number).toISOString()}"`;
    default:
      if (isNumeric(type)) return numberText;
      return (value) =>
        isFlink && typeof value === "string" ? jacksonBytesString(value) : JSON.stringify(value);
  }
}

/** JSON has no NaN or infinity, so they go in quotes. */
function numberText(value: unknown): string {
  const text = String(value);
  return /\d$/.test(text) ? text : JSON.stringify(text);
}

/**
 * As `JSON.stringify`, but it keeps what that would refuse or lose: bigints, NaN, a Map and a Set.
 * `ofNumber` writes each plain number.
 */
export function jsonText(root: unknown, ofNumber: (n: number) => string = numberText): string {
  function write(given: unknown, depth: number): string | undefined {
    const value = hasJsonForm(given) ? given.toJSON() : given;
    if (typeof value === "number") return ofNumber(value);
    if (typeof value === "bigint" || value instanceof LosslessNumber) return String(value);
    if (typeof value !== "object" || value === null) return JSON.stringify(value);
    if (depth === MAX_NESTING) {
      throw new JobError(
        `A record contains itself, or is nested deeper than ${MAX_NESTING} levels.`,
      );
    }
    if (Array.isArray(value) || value instanceof Set) {
      return `[${Array.from(value, (item) => write(item, depth + 1) ?? "null").join(",")}]`;
    }
    const members: string[] = [];
    for (const [key, member] of value instanceof Map ? value : Object.entries(value)) {
      const text = write(member, depth + 1);
      if (text !== undefined) members.push(`${JSON.stringify(String(key))}:${text}`);
    }
    return `{${members.join(",")}}`;
  }
  return write(root, 0) ?? "null";
}

function hasJsonForm(value: unknown): value is { toJSON(): unknown } {
  return typeof (value as { toJSON?: unknown } | null | undefined)?.toJSON === "function";
}
