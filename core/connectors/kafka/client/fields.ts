/** The types of Kafka's protocol. One description of a message serves all its versions. */
import type { Reader, Writer } from "./library.js";

export interface Version {
  readonly number: number;
  /** Lengths are varints, and each struct ends with tagged fields. */
  readonly isFlexible: boolean;
}

export interface Field<T> {
  write(writer: Writer, value: T, version: Version): void;
  read(reader: Reader, version: Version): T;
}

export type ValueOf<F> = F extends Field<infer T> ? T : never;

export const boolean: Field<boolean> = {
  write: (writer, value) => writer.appendBoolean(value),
  read: (reader) => reader.readBoolean(),
};

export const [int8, int16, int32] = ([8, 16, 32] as const).map(
  (bits): Field<number> => ({
    write: (writer, value) => writer[`appendInt${bits}`](value),
    read: (reader) => reader[`readInt${bits}`](),
  }),
);

export const int64: Field<bigint> = {
  write: (writer, value) => writer.appendInt64(value),
  read: (reader) => reader.readInt64(),
};

export const nullableString: Field<string | null> = {
  write: (writer, value, { isFlexible }) => writer.appendString(value, isFlexible),
  read: (reader, { isFlexible }) => reader.readNullableString(isFlexible) ?? null,
};

export const string: Field<string> = {
  write: nullableString.write,
  read: (reader, { isFlexible }) => reader.readString(isFlexible),
};

/** Null is read as empty. */
export const bytes: Field<Buffer> = {
  write: (writer, value, { isFlexible }) => writer.appendBytes(value, isFlexible),
  read: (reader, { isFlexible }) => reader.readBytes(isFlexible),
};

export function nullableArray<T>(element: Field<T>): Field<T[] | null> {
  return {
    write(writer, values, version) {
      const writeOne = (_: Writer, value: T) => element.write(writer, value, version);
      writer.appendArray(values, writeOne, version.isFlexible, false);
    },
    read: (reader, version) =>
      reader.readNullableArray(() => element.read(reader, version), version.isFlexible, false),
  };
}

/** Null is read as empty. */
export function array<T>(element: Field<T>): Field<T[]> {
  const { write, read } = nullableArray(element);
  return { write, read: (reader, version) => read(reader, version) ?? [] };
}

/** A field that the protocol has from this version on. */
export function since<T>(first: number, field: Field<T>): Field<T | undefined> {
  return {
    write(writer, value, version) {
      if (version.number >= first) field.write(writer, value as T, version);
    },
    read: (reader, version) => (version.number >= first ? field.read(reader, version) : undefined),
  };
}

/** A field of a request that is the same whenever we send it. */
export function always<T>(field: Field<T>, value: T): Field<undefined> {
  return {
    write: (writer, _, version) => field.write(writer, value, version),
    read: (reader, version) => void field.read(reader, version),
  };
}

export type Fields = Record<string, Field<unknown>>;

/** It leaves out the fields that are `always` the same. */
export type Struct<F extends Fields> = {
  [Name in keyof F as ValueOf<F[Name]> extends undefined ? never : Name]: ValueOf<F[Name]>;
};

export function struct<F extends Fields>(fields: F): Field<Struct<F>> {
  const entries = Object.entries(fields);
  return {
    write(writer, value: Record<string, unknown>, version) {
      for (const [name, field] of entries) field.write(writer, value[name], version);
      if (version.isFlexible) writer.appendTaggedFields();
    },
    read(reader, version) {
      const values = entries.map(([name, field]) => [name, field.read(reader, version)]);
      if (version.isFlexible) skipTaggedFields(reader);
      return Object.fromEntries(values);
    },
  };
}

/** The library's `readTaggedFields` takes their count for their size, and loses its place. */
function skipTaggedFields(reader: Reader): void {
  for (let count = reader.readUnsignedVarInt(); count > 0; count--) {
    // Each has a tag, a size and that many bytes.
    reader.readUnsignedVarInt();
    reader.skip(reader.readUnsignedVarInt());
  }
}
