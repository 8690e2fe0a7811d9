/** Typed values from JSON text. */
import { isInteger, LosslessNumber } from "lossless-json";
import { BadRow, within } from "../../base/problems.js";
import { isUndecodable, NOT_IN_CHARSET } from "../../io/lines.js";
import { scalarParser } from "../values/scalars.js";
import {
  type FieldType,
  isNumeric,
  type RowType,
  rowMaker,
  type ScalarType,
} from "../values/types.js";
import { convertJson, markedKey, NEEDS_DIGITS, parseJson } from "./json-syntax.js";
import { jsonText } from "./json-writing.js";

export interface JsonSpec {
  readonly type: FieldType;
  readonly skipBadRows?: boolean;
}

type Convert = (value: unknown) => unknown;

/** Gives the records of a line or a message. `isDamaged` is as in `Lines`. */
export type JsonParser = (text: string, isDamaged: boolean) => unknown[];

export function jsonParser(spec: JsonSpec): JsonParser {
  const convert = converter(spec.type, spec);
  return (text, isDamaged) => {
    if (isDamaged && isUndecodable(text)) throw NOT_IN_CHARSET;
    const value = parseJson(text);
    return [spec.type.kind === "jsonText" ? text : convertJson(text, value, convert)];
  };
}

function converter(type: FieldType, spec: JsonSpec): Convert {
  const convert = presentConverter(type, spec);
  return (value) => {
    if (value !== null && value !== undefined) return convert(value);
    if (!type.required) return null;
    const wayRound = type === spec.type ? "" : ' A "?" after its type allows that.';
    throw new BadRow(`the value is ${value === null ? "null" : "missing"}.${wayRound}`);
  };
}

function presentConverter(type: FieldType, spec: JsonSpec): Convert {
  switch (type.kind) {
    case "row":
      return fieldsConverter(
        type,
        type.fields.map((field) => converter(field.type, spec)),
      );
    case "list": {
      const convert = converter(type.element, spec);
      return (value) => (Array.isArray(value) ? value.map(convert) : refuse(value, "an array"));
    }
    case "map": {
      const [parseKey, convert] = [scalarParser(type.key), converter(type.value, spec)];
      return (value) => Object.entries(objectOf(value)).map(([k, v]) => [parseKey(k), convert(v)]);
    }
    case "json":
      return withExactIntegers;
    case "jsonText":
      return textOf;
    case "string":
      return (value) => (typeof value === "string" ? value : textOf(value));
    default:
      return scalarConverter(type);
  }
}

/** Makes a row of an object, with a converter for each field. */
export function fieldsConverter(
  type: RowType,
  converters: readonly Convert[],
  requiresAll = false,
): Convert {
  const markedNames = type.fields.map(({ name }) => markedKey(name));
  const makeRow = rowMaker(type);
  return (value) => {
    const object = objectOf(value);
    const values: unknown[] = [];
    try {
      for (let i = 0; i < converters.length; i++) {
        const { name } = type.fields[i];
        const key = Object.hasOwn(object, name) ? name : markedNames[i];
        const isPresent = key === name || Object.hasOwn(object, key);
        if (!isPresent && requiresAll) throw new BadRow("the value is missing.");
        values.push(converters[i](isPresent ? object[key] : undefined));
      }
    } catch (problem) {
      throw within(type.fields[values.length].name, problem);
    }
    return makeRow(values);
  };
}

function scalarConverter(type: ScalarType): Convert {
  const parseText = scalarParser(type);
  const keepsDigits = isNumeric(type) && type.kind !== "double" && type.kind !== "float";
  return (value) => {
    if (typeof value === "string") return parseText(value.trim());
    if (typeof value === "number") {
      if (type.kind === "double") return value;
      if (keepsDigits && (type.kind === "decimal" || !Number.isSafeInteger(value)))
        throw NEEDS_DIGITS;
    } else if (typeof value === "object" && !(value instanceof LosslessNumber)) {
      return refuse(value, "a single value");
    }
    return parseText(String(value));
  };
}

/** Changes containers in place: they are fresh from the parser. */
function withExactIntegers(value: unknown): unknown {
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) throw NEEDS_DIGITS;
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof LosslessNumber) {
    const number = Number(value.value);
    return isInteger(value.value) && !Number.isSafeInteger(number) ? BigInt(value.value) : number;
  }
  const container = value as Record<string, unknown>;
  for (const key of Object.keys(container)) container[key] = withExactIntegers(container[key]);
  return container;
}

function textOf(value: unknown): unknown {
  return jsonText(value, () => {
    throw NEEDS_DIGITS;
  });
}

export function isObject(value: unknown): value is Record<string, unknown> {
  const isContainer = typeof value === "object" && value !== null;
  return isContainer && !Array.isArray(value) && !(value instanceof LosslessNumber);
}

export function objectOf(value: unknown): Record<string, unknown> {
  return isObject(value) ? value : refuse(value, "an object");
}

export function refuse(value: unknown, expected: string): never {
  const text = jsonText(value);
  throw new BadRow(`${text.length > 60 ? `${text.slice(0, 60)}…` : text} is not ${expected}.`);
}
