/**
 * The codec for records that change language; `python/ebbtide/_process/records.py` is its other half, and
 * `docs/python-from-typescript.md` has the table of types. A batch is a JSON array, since both
 * languages parse that natively. What JSON lacks is written as `{"$": tag, "v": value}`.
 */
import { types } from "node:util";

/** Deeper than any sensible record, and well within both languages' stacks. */
const DEEPEST = 200;
/** The years 1 to 9999, which are all that Python's `datetime` has. */
const [FIRST_DATE, LAST_DATE] = [-62_135_596_800_000, 253_402_300_799_999];

class Refusal {
  path = "";
  constructor(
    readonly what: string,
    readonly advice: string,
  ) {}
}

/** One record as text. `place` names the record in an error, and is only called for one. */
export function encodeRecord(record: unknown, place: () => string): string {
  try {
    return encode(record, 0, false);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { what, path, advice } = error;
    const where = path ? `has ${what} at ${path.slice(0, 60)}` : `is ${what}`;
    throw new TypeError(`${place()} ${where}, which cannot be sent to Python. ${advice}`);
  }
}

export function batchOf(encodedRecords: readonly string[]): string {
  return `[${encodedRecords.join(",")}]`;
}

export function decodeBatch(batch: string): unknown[] {
  // A reviver makes parsing several times slower, and most batches have no tag.
  return JSON.parse(batch, batch.includes('{"$"') ? revive : undefined);
}

function tagged(tag: string, json: string | number): string {
  return `{"$":"${tag}","v":${json}}`;
}

/** A key of a Map or member of a Set must be hashable in Python. */
function encode(value: unknown, depth: number, isKey: boolean): string {
  switch (typeof value) {
    case "undefined":
      return "null";
    case "boolean":
    case "string":
      return JSON.stringify(value);
    case "number":
      return encodeNumber(value);
    case "bigint":
      // Python limits the length of a decimal integer, but not of a hexadecimal one.
      return tagged("int", `"${value.toString(16)}"`);
    case "object":
      return value === null ? "null" : encodeObject(value, depth + 1, isKey);
    default:
      throw new Refusal(`a ${typeof value}`, "Send data alone.");
  }
}

function encodeNumber(value: number): string {
  if (!Number.isFinite(value)) return tagged("float", `"${value}"`);
  if (Object.is(value, -0)) return "-0.0";
  // Beyond 2^53 a number may have been rounded, so it must not pass for an exact `int`.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function encodeObject(value: object, depth: number, isKey: boolean): string {
  if (depth > DEEPEST) {
    throw new Refusal(`a cycle or over ${DEEPEST} levels of nesting`, "Send a flatter copy.");
  }
  if (Array.isArray(value)) {
    const items = batchOf(Array.from(value, (item, index) => member(item, index, depth, isKey)));
    return isKey ? tagged("tuple", items) : items;
  }
  if (types.isDate(value)) return encodeDate(value);
  if (types.isUint8Array(value)) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.length);
    return tagged("bytes", `"${bytes.toString("base64")}"`);
  }
  if (isKey) {
    throw new Refusal("an object as a Map's key or a Set's member", "Use a string or an array.");
  }
  if (isPlain(value)) {
    const entries = Object.entries(value);
    if (Object.hasOwn(value, "$")) return encodeMap(entries, depth);
    const fields = entries.map(
      ([key, item]) => `${JSON.stringify(key)}:${member(item, key, depth)}`,
    );
    return `{${fields.join(",")}}`;
  }
  if (types.isMap(value)) return encodeMap([...value], depth);
  if (types.isSet(value)) {
    return tagged("set", batchOf([...value].map((item) => encode(item, depth, true))));
  }
  const kind = value.constructor?.name || "a class";
  throw new Refusal(`an instance of ${kind}`, "Convert it to a plain object or an array.");
}

function encodeDate(date: Date): string {
  const time = date.getTime();
  if (time >= FIRST_DATE && time <= LAST_DATE) return tagged("date", time);
  throw new Refusal("a Date that is invalid or outside the years 1 to 9999", "Send a number.");
}

function encodeMap(entries: readonly [unknown, unknown][], depth: number): string {
  const pair = ([key, item]: [unknown, unknown]) =>
    `[${encode(key, depth, true)},${member(item, key, depth)}]`;
  return tagged("map", batchOf(entries.map(pair)));
}

function member(value: unknown, key: unknown, depth: number, isKey = false): string {
  try {
    return encode(value, depth, isKey);
  } catch (error) {
    if (error instanceof Refusal) {
      error.path = (typeof key === "string" ? `.${key}` : `[${String(key)}]`) + error.path;
    }
    throw error;
  }
}

/** Not a comparison with `Object.prototype`, which would refuse an object from another realm. */
function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

type Tagged =
  | { readonly $: "int" | "float" | "bytes"; readonly v: string }
  | { readonly $: "date"; readonly v: number }
  | { readonly $: "set"; readonly v: unknown[] }
  | { readonly $: "map" | "object"; readonly v: [string, unknown][] };

function revive(_key: string, parsed: unknown): unknown {
  if (typeof parsed !== "object" || parsed === null || !("$" in parsed)) return parsed;
  const { $: tag, v: value } = parsed as Tagged;
  switch (tag) {
    case "int":
      return value.startsWith("-") ? -BigInt(`0x${value.slice(1)}`) : BigInt(`0x${value}`);
    case "float":
      return Number(value);
    case "bytes":
      return new Uint8Array(Buffer.from(value, "base64"));
    case "date":
      return new Date(value);
    case "set":
      return new Set(value);
    case "map":
      return new Map(value);
    case "object":
      return Object.fromEntries(value);
  }
}
