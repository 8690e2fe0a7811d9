/** The `raw` format: a message or a line is the value of the table's one column. */
import { JobError } from "../../base/errors.js";
import {
  type Field,
  isBytes,
  isText,
  type Long,
  type TypeKind,
  toLong,
  typeText,
  type Value,
} from "../../data/index.js";
import type { TableOptions } from "../../io/options.js";
import type { LineFormat, MessageFormat } from "../table-formats.js";

const NUMBERS: Partial<
  Record<TypeKind, [bytes: number, "Int8" | "Int16" | "Int32" | "Float32" | "Float64"]>
> = {
  BOOLEAN: [1, "Int8"],
  TINYINT: [1, "Int8"],
  SMALLINT: [2, "Int16"],
  INT: [4, "Int32"],
  BIGINT: [8, "Float64"],
  FLOAT: [4, "Float32"],
  DOUBLE: [8, "Float64"],
};

function onlyColumn(options: TableOptions, prefix: string, columns: readonly Field[]): Field {
  options.choice(`${prefix}charset`, ["UTF-8"]);
  if (columns.length === 1) return columns[0];
  throw new JobError(`The 'raw' format needs exactly one column, but there are ${columns.length}.`);
}

export function rawLines(
  options: TableOptions,
  prefix: string,
  columns: readonly Field[],
): LineFormat {
  const { type } = onlyColumn(options, prefix, columns);
  if (!isText(type)) {
    throw new JobError(
      `A 'raw' file has lines of text. Make its column STRING, not ${typeText(type)}.`,
    );
  }
  return {
    spec: { kind: "text" },
    rowOf: (line) => [line as string],
    lineOf: ([text]) => (text as string | null) ?? "",
  };
}

/** NULL has no bytes at all: the connector writes and reads it as a missing key or value. */
export function rawMessages(
  options: TableOptions,
  prefix: string,
  columns: readonly Field[],
): MessageFormat {
  const { type } = onlyColumn(options, prefix, columns);
  const order = options.choice(`${prefix}endianness`, ["big-endian", "little-endian"]);
  const isLittle = order === "little-endian";
  const format = (read: (bytes: Uint8Array) => Value, write: (value: Value) => Uint8Array) => ({
    decode: (bytes: Uint8Array) => [[read(bytes)]],
    encode: ([value]: readonly Value[]) => write(value),
  });
  if (isBytes(type))
    return format(
      (bytes) => Uint8Array.from(bytes),
      (bytes) => bytes as Uint8Array,
    );
  if (isText(type)) {
    const [decoder, encoder] = [new TextDecoder("utf-8", { ignoreBOM: true }), new TextEncoder()];
    return format(
      (bytes) => decoder.decode(bytes),
      (text) => encoder.encode(text as string),
    );
  }
  const [size, name] = NUMBERS[type.kind] ?? [];
  if (!size || !name) throw new JobError(`The 'raw' format cannot hold ${typeText(type)}.`);
  return format(
    (bytes) => {
      if (bytes.length !== size) {
        throw new JobError(
          `A raw ${type.kind} has ${size} bytes, but the message has ${bytes.length}.`,
        );
      }
      const view = new DataView(bytes.buffer, bytes.byteOffset, size);
      if (type.kind === "BIGINT") return toLong(view.getBigInt64(0, isLittle));
      const number = view[`get${name}`](0, isLittle);
      return type.kind === "BOOLEAN" ? number !== 0 : number;
    },
    (value) => {
      const view = new DataView(new ArrayBuffer(size));
      if (type.kind === "BIGINT") view.setBigInt64(0, BigInt(value as Long), isLittle);
      else view[`set${name}`](0, Number(value), isLittle);
      return new Uint8Array(view.buffer);
    },
  );
}
