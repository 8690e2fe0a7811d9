/** Start-up reads 40 MB that it needs only once. The collector would free it late, or never. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";

export type Bytes = Uint8Array<ArrayBuffer>;

const CHUNK_BYTES = 2 ** 21;

/** The next bytes of a file, in memory that `release` gives back at once. */
export function readShrinkable(file: number, length: number): Bytes {
  const bytes = new Uint8Array(new ArrayBuffer(length, { maxByteLength: length }), 0, length);
  if (length > 0) readSync(file, bytes);
  return bytes;
}

export function readFileShrinkable(path: string): Bytes {
  const file = openSync(path, "r");
  try {
    return readShrinkable(file, fstatSync(file).size);
  } finally {
    closeSync(file);
  }
}

/** Cuts the bytes down to a length, if they can shrink. */
export function release({ buffer }: Bytes, from = 0): void {
  if (buffer.resizable) buffer.resize(from);
}

/** Copies from the end and lets go as it does, so that the bytes are never held twice. */
export function moveInto(target: Uint8Array, at: number, bytes: Bytes): void {
  for (let end = bytes.length; end > 0; end -= CHUNK_BYTES) {
    const start = Math.max(end - CHUNK_BYTES, 0);
    target.set(new Uint8Array(bytes.buffer, start, end - start), at + start);
    release(bytes, start);
  }
}
