/** Java's hash codes, which decide the order in which Flink shows the entries of many maps. */
import { isText, type SqlType } from "./types.js";
import type { Entry, Value } from "./values.js";

export function stringHash(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

function longHash(value: bigint): number {
  return Number(BigInt.asIntN(32, value ^ (value >> 32n)));
}

/** Undefined for a type whose hash code is not copied here. */
export function javaHasher(type: SqlType): ((value: Value) => number) | undefined {
  if (isText(type)) return (value) => stringHash(value as string);
  switch (type.kind) {
    case "BOOLEAN":
      return (value) => (value ? 1231 : 1237);
    case "TINYINT":
    case "SMALLINT":
    case "INT":
      return Number;
    case "BIGINT":
      return (value) => longHash(BigInt(value as number));
    case "FLOAT":
      return (value) => new Int32Array(Float32Array.of(value as number).buffer)[0];
    case "DOUBLE":
      return (value) => longHash(new BigInt64Array(Float64Array.of(value as number).buffer)[0]);
    default:
      return undefined;
  }
}

/** Puts entries in the order of a `java.util.HashMap` that they were added to. */
export function hashMapOrder(keyType: SqlType): (entries: readonly Entry[]) => readonly Entry[] {
  const hash = javaHasher(keyType);
  if (!hash) return (entries) => entries;
  return (entries) => {
    let buckets = 16;
    while (entries.length > buckets * 0.75) buckets *= 2;
    const bucketOf = ([key]: Entry) => {
      const code = key === null ? 0 : hash(key);
      return (code ^ (code >>> 16)) & (buckets - 1);
    };
    return entries.toSorted((a, b) => bucketOf(a) - bucketOf(b));
  };
}
