/** JSON as Flink's `json` format and its `JsonRowDeserializationSchema` read it. */
import { isInteger, LosslessNumber } from "lossless-json";
import { doubleText } from "../../base/double-text.js";
import { jacksonString } from "../../base/jackson-strings.js";
import { shown } from "../../base/problems.js";
import { isUndecodable, NOT_UTF8 } from "../../io/lines.js";
import type { Losses } from "../../io/losses.js";
import {
  type FlinkReading,
  flinkScalarParser,
  innerName,
  nullingBadValues,
} from "../values/flink-values.js";
import { bigDecimalText, fitInteger } from "../values/numbers.js";
import type { FieldType, MapType, RowType, ScalarType } from "../values/types.js";
import type { TableValues } from "../values/written-form.js";
import { fieldsConverter, isObject, type JsonParser, objectOf, refuse } from "./json-reading.js";
import { convertJson, NEEDS_DIGITS, parseJson, repairedJson, unmarkedKey } from "./json-syntax.js";
import { jsonText } from "./json-writing.js";

export interface FlinkJsonSpec {
  readonly table?: TableValues;
  readonly type: RowType;
  /** The default is "table". */
  readonly rules?: "table" | "row";
  /** A field that is absent is an error, though it may be null. */
  readonly requiresAllFields?: boolean;
  /** A table's timestamps have a T between date and time. */
  readonly isIso?: boolean;
  /** `decode.json-parser.enabled` is off, so a number that is read as text is spelt anew. */
  readonly buildsTree?: boolean;
  readonly skipBadRows?: boolean;
}

type Convert = (value: unknown) => unknown;

/** Gives the rows of a line or a message. For a table, an array holds several. */
export function flinkJsonParser(spec: FlinkJsonSpec, losses: Losses): JsonParser {
  const { rules = "table", isIso, skipBadRows: isLenient = false } = spec;
  const rowOf = new Converters(spec, { rules, isJson: true, isIso, isLenient, losses }).row(
    spec.type,
    "",
  );

  function rowsOf(value: unknown): unknown[] {
    losses.forget();
    if (value === null) return skip(value);
    if (rules === "row" || !Array.isArray(value)) return [rowOf(value)];
    return value.flatMap((element) =>
      element === null || (isLenient && !isObject(element)) ? skip(element) : [rowOf(element)],
    );
  }

  function skip(value: unknown): never[] {
    losses.add("", `${shown(jsonText(value))} is not an object, and was skipped.`);
    return [];
  }

  return (text, isDamaged) => {
    if (isDamaged && !isLenient && isUndecodable(text)) throw NOT_UTF8;
    let whole = text;
    let rest = "";
    let value: unknown;
    try {
      value = parseJson(text);
    } catch (problem) {
      [whole, rest] = repairedJson(text, rules === "table");
      if (whole === text) throw problem;
      value = parseJson(whole);
    }
    const rows = convertJson(whole, value, rowsOf, true);
    if (rest) losses.add("", `${shown(rest)} follows the JSON value, and was left out.`);
    return rows;
  };
}

class Converters {
  /** Jackson keeps fractions as `BigDecimal`s if any field is a decimal, and else as doubles. */
  readonly #hasDecimals: boolean;

  constructor(
    private readonly spec: FlinkJsonSpec,
    private readonly reading: FlinkReading,
  ) {
    this.#hasDecimals = hasDecimals(spec.type);
  }

  row(type: RowType, field: string): Convert {
    const converters = type.fields.map((each) => this.#of(each.type, innerName(field, each.name)));
    return fieldsConverter(type, converters, this.spec.requiresAllFields);
  }

  #of(type: FieldType, field: string): Convert {
    const convert = nullingBadValues(this.#present(type, field), type, field, this.reading);
    return (value) => {
      if (value !== null && value !== undefined) return convert(value);
      return type.required ? refuse(null, "allowed in an array of primitives") : null;
    };
  }

  #present(type: FieldType, field: string): Convert {
    switch (type.kind) {
      case "row":
        return this.row(type, field);
      case "list": {
        const convert = this.#of(type.element, field);
        return (value) => (Array.isArray(value) ? value.map(convert) : refuse(value, "an array"));
      }
      case "map":
        return this.#map(type, field);
      case "jsonText":
        return (value) => this.#containerText(value);
      case "string":
        return this.#text();
      default:
        return this.#scalar(type, field);
    }
  }

  #map(type: MapType, field: string): Convert {
    const parseKey = flinkScalarParser(type.key, field, this.reading);
    const convert = this.#of(type.value, field);
    return (value) => {
      if (this.reading.rules === "row" && !isObject(value)) {
        this.reading.losses.add(field, `${shown(jsonText(value))} became an empty map.`);
        return [];
      }
      return Object.entries(objectOf(value)).map(([key, its]) => [
        parseKey(this.#decoded(unmarkedKey(key))),
        convert(its),
      ]);
    };
  }

  #text(): Convert {
    const respells = this.reading.rules === "row" || this.spec.buildsTree;
    return (value) => {
      if (typeof value === "string") return this.#decoded(value);
      if (!(value instanceof LosslessNumber)) return this.#containerText(value);
      return respells ? this.#numberText(value.value) : value.value;
    };
  }

  /** Bytes that are not UTF-8 cost only their value. A strict job has refused the whole line. */
  #decoded(text: string): string {
    if (this.reading.isLenient && isUndecodable(text)) throw NOT_UTF8;
    return text;
  }

  /** As Jackson prints a tree that it has read. */
  #containerText(value: unknown): string {
    if (typeof value === "number") throw NEEDS_DIGITS;
    if (value instanceof LosslessNumber) {
      const text = this.#numberText(value.value);
      return text.endsWith("Infinity") ? `"${text}"` : text;
    }
    if (Array.isArray(value)) return `[${value.map((item) => this.#containerText(item))}]`;
    if (typeof value === "string") return jacksonString(this.#decoded(value));
    if (!isObject(value)) return String(value);
    const members = Object.entries(value).map(([key, member]) => {
      // JavaScript has moved such a key to the front. The exact reading keeps its place.
      if (/^\d+$/.test(key)) throw NEEDS_DIGITS;
      return `${this.#containerText(unmarkedKey(key))}:${this.#containerText(member)}`;
    });
    return `{${members}}`;
  }

  #numberText(digits: string): string {
    if (isInteger(digits)) return digits === "-0" ? "0" : digits;
    return this.#hasDecimals ? bigDecimalText(digits) : doubleText(Number(digits));
  }

  #scalar(type: ScalarType, field: string): Convert {
    const { kind } = type;
    const parse = flinkScalarParser(type, field, this.reading);
    const cutsFractions = kind === "int" || kind === "long";

    const cut = (number: number, written: unknown) => {
      const whole = Math.trunc(number);
      if (!cutsFractions || !Number.isFinite(whole)) return parse(String(written));
      const value = fitInteger(Number.isSafeInteger(whole) ? whole : BigInt(whole), kind);
      if (value !== number) this.reading.losses.add(field, `${written} became ${value}.`);
      return value;
    };

    return (value) => {
      if (typeof value === "string") return parse(value);
      if (kind === "bytes") return refuse(value, "Base64");
      if (typeof value === "number") {
        if (kind === "double") return value;
        if (kind === "float") return Math.fround(value);
        if (!cutsFractions || Math.abs(value) > Number.MAX_SAFE_INTEGER) throw NEEDS_DIGITS;
        return cut(value, value);
      }
      if (value instanceof LosslessNumber) {
        const digits = value.value;
        if (isInteger(digits)) return parse(digits);
        if (kind === "decimal" && !type.digits) return parse(bigDecimalText(digits));
        return cut(Number(digits), digits);
      }
      if (typeof value === "object" && kind !== "boolean") return refuse(value, "a single value");
      return kind === "boolean" && typeof value === "boolean" ? value : parse(jsonText(value));
    };
  }
}

function hasDecimals(type: FieldType): boolean {
  if (type.kind === "row") return type.fields.some((field) => hasDecimals(field.type));
  if (type.kind === "list") return hasDecimals(type.element);
  return type.kind === "map" ? hasDecimals(type.value) : type.kind === "decimal";
}
