/** Typed values from JSON text. */
import { isInteger, LosslessNumber, parse } from "lossless-json";
import { jsonText } from "./json-writing.js";
import { MAX_NESTING, MAX_NUMBER_LENGTH } from "./limits.js";
import { isUndecodable, type Lines, NOT_IN_CHARSET, type RecordParser } from "./lines.js";
import { numberTooLong } from "./numbers.js";
import { BadInput, BadRow, shown, within } from "./problems.js";
import { scalarParser } from "./scalars.js";
import { type FieldType, isNumeric, type RowType, rowMaker, type ScalarType } from "./types.js";

export interface JsonSpec {
  readonly kind: "json";
  readonly type: FieldType;
  /** A field that is absent is an error, though it may be null. */
  readonly requiresAllFields?: boolean;
}

type Convert = (value: unknown) => unknown;

/** Thrown where the built-in parser, which is much the faster, may have lost a number's digits. */
const NEEDS_DIGITS = Symbol("needs digits");
const LONG_NUMBER = new RegExp(
  String.raw`[:,[]\s*-?\d{${MAX_NUMBER_LENGTH + 1}}|^\s*-?\d{${MAX_NUMBER_LENGTH + 1}}`,
);

const USUAL_MISTAKES: [RegExp, string][] = [
  [/^(\/[/*]|#)/, "JSON has no comments"],
  [/[:,[] ?-?(NaN|Infinity)/, "NaN and Infinity must be in quotes"],
  [/[:,[{] ?'/, "text must be in double quotes"],
  [/, ?([}\]]|$)/, "there is a comma with nothing after it"],
];

export function jsonParser(spec: JsonSpec): (text: string) => unknown {
  const convert = converter(spec.type, spec);
  return (text) => {
    if (text.length > 2 * MAX_NESTING) checkNesting(text);
    const value = parseQuickly(text);
    if (text.length > MAX_NUMBER_LENGTH && LONG_NUMBER.test(text)) parseExactly(text);
    if (spec.type.kind === "jsonText") return text;
    try {
      return convert(value);
    } catch (problem) {
      if (problem !== NEEDS_DIGITS) throw problem;
      return convert(parseExactly(text));
    }
  };
}

export class JsonLinesParser implements RecordParser {
  line = 0;
  readonly #lines: Lines;
  readonly #parse: (text: string) => unknown;

  constructor(spec: JsonSpec, lines: Lines) {
    this.#lines = lines;
    this.#parse = jsonParser(spec);
  }

  next(): unknown {
    for (let line = this.#lines.next(); line !== undefined; line = this.#lines.next()) {
      const text = line.trim();
      if (text === "") continue;
      if (this.line === 0 && (text === "[" || text === "{")) {
        const cause = "this JSON spans lines, but JSON Lines has one whole value on each line.";
        throw new BadInput(cause, this.#lines.number);
      }
      this.line = this.#lines.number;
      if (this.#lines.isDamaged && isUndecodable(text)) throw NOT_IN_CHARSET;
      return this.#parse(text);
    }
    return undefined;
  }
}

function parseQuickly(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(String(error))?.[1];
    const where = position ? ` at character ${Number(position) + 1}` : "";
    throw new BadRow(`${shown(text)} is not valid JSON${where}${usualMistakeIn(text)}.`);
  }
}

function usualMistakeIn(text: string): string {
  const outsideStrings = text.slice(0, 10_000).replace(/"(?:[^"\\]|\\.)*"?/g, '""');
  const found = USUAL_MISTAKES.find(([pattern]) => pattern.test(outsideStrings));
  return found ? `: ${found[1]}` : "";
}

function parseExactly(text: string): unknown {
  return parse(text, null, {
    onDuplicateKey: ({ newValue }) => newValue,
    parseNumber(digits) {
      if (digits.length > MAX_NUMBER_LENGTH) throw numberTooLong();
      return new LosslessNumber(digits);
    },
  });
}

function checkNesting(text: string): void {
  let depth = 0;
  let isInString = false;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (character === '"') isInString = !isInString;
    else if (isInString) i += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_NESTING) {
      throw new BadRow(`it is nested deeper than the limit of ${MAX_NESTING} levels.`);
    }
  }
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
      return rowConverter(type, spec);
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

function rowConverter(type: RowType, spec: JsonSpec): Convert {
  const converters = type.fields.map((field) => converter(field.type, spec));
  const makeRow = rowMaker(type);
  return (value) => {
    const object = objectOf(value);
    const values: unknown[] = [];
    try {
      for (let i = 0; i < converters.length; i++) {
        const { name } = type.fields[i];
        const isPresent = Object.hasOwn(object, name);
        if (!isPresent && spec.requiresAllFields) throw new BadRow("the value is missing.");
        values.push(converters[i](isPresent ? object[name] : undefined));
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

function objectOf(value: unknown): Record<string, unknown> {
  const isObject =
    typeof value === "object" && !Array.isArray(value) && !(value instanceof LosslessNumber);
  return isObject ? (value as Record<string, unknown>) : refuse(value, "an object");
}

function refuse(value: unknown, expected: string): never {
  const text = jsonText(value);
  throw new BadRow(`${text.length > 60 ? `${text.slice(0, 60)}…` : text} is not ${expected}.`);
}
