/**
 * SQL's rows as JSON, a column at a time. A value is as `core/data/values.ts` has it, but a
 * bigint or a number that JSON cannot hold goes as text, and bytes go as Base64.
 * `python/ebbtide/_table/codec.py` has the Python side of each type.
 */
import { type Row, type SqlType, toLong } from "../../core/entries/bindings/sql.js";

export interface ColumnBatch {
  readonly count: number;
  readonly columns: readonly (readonly unknown[])[];
}

type Convert = (value: never) => unknown;
type Scalars = (type: SqlType) => Convert | undefined;

const BYTES_AT_A_TIME = 8192;

export function toColumns(rows: readonly Row[], types: readonly SqlType[]): ColumnBatch {
  const columns = types.map((type, place) => {
    const convert = converter(type, outgoing);
    return rows.map(convert ? (row) => convert(row[place]) : (row) => row[place]);
  });
  return { count: rows.length, columns };
}

export function toRows({ count, columns }: ColumnBatch, types: readonly SqlType[]): Row[] {
  const values = types.map((type, place) => {
    const convert = converter(type, incoming);
    return convert ? columns[place].map(convert) : columns[place];
  });
  return Array.from({ length: count }, (_, index) => values.map((column) => column[index]) as Row);
}

/** Undefined where JSON has the values as they are. */
function converter(type: SqlType, scalars: Scalars): ((value: unknown) => unknown) | undefined {
  const convert = ofParts(type, scalars) ?? scalars(type);
  return convert && ((value) => (value === null ? null : convert(value as never)));
}

function ofParts(type: SqlType, scalars: Scalars): Convert | undefined {
  const tuple = (types: readonly SqlType[]) => {
    const parts = types.map((part) => converter(part, scalars));
    return (values: Row) => values.map((value, place) => parts[place]?.(value) ?? value);
  };
  const each = (item: Convert | undefined) => item && ((items: never[]) => items.map(item));
  switch (type.kind) {
    case "ROW":
      return tuple(type.fields.map((field) => field.type));
    case "ARRAY":
      return each(converter(type.element, scalars));
    case "MULTISET":
      return each(tuple([type.element]));
    case "MAP":
      return each(tuple([type.key, type.value]));
    default:
      return undefined;
  }
}

function outgoing({ kind }: SqlType): Convert | undefined {
  if (kind === "BINARY" || kind === "VARBINARY") return toBase64;
  if (kind === "FLOAT" || kind === "DOUBLE") {
    return (n: number) => (Object.is(n, -0) ? "-0" : Number.isFinite(n) ? n : String(n));
  }
  return mayBeBigInt(kind) ? (n: unknown) => (typeof n === "bigint" ? String(n) : n) : undefined;
}

function incoming({ kind }: SqlType): Convert | undefined {
  if (kind === "BINARY" || kind === "VARBINARY") return fromBase64;
  if (kind === "FLOAT" || kind === "DOUBLE") return Number;
  // A timestamp's bigint counts nanoseconds, so it stays one however small it is.
  const parse = kind.startsWith("TIMESTAMP") ? BigInt : (text: string) => toLong(BigInt(text));
  return mayBeBigInt(kind) ? (n: unknown) => (typeof n === "string" ? parse(n) : n) : undefined;
}

function mayBeBigInt(kind: SqlType["kind"]): boolean {
  return /^(BIGINT|DECIMAL|TIMESTAMP|INTERVAL)/.test(kind);
}

/** A browser has no `Buffer`. */
export function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += BYTES_AT_A_TIME) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + BYTES_AT_A_TIME));
  }
  return btoa(text);
}

export function fromBase64(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
