/** A file's bytes, a chunk at a time, and unpacked if they are compressed. */
import { closeSync, openSync, readSync } from "node:fs";
import { Gunzip, Inflate } from "minizlib";
import { FileError, onFile } from "./file-error.js";

const CHUNK_BYTES = 64 * 1024;
/** Deflate can grow its input a thousandfold, so it is fed little at a time. */
const PACKED_BYTES = 8 * 1024;
/** Enough to tell a file's kind and its byte-order mark. */
const LEAST_FIRST_BYTES = 8;

const OTHER_KINDS: [RegExp, string][] = [
  [/^504b0304/, "a ZIP archive or an Excel workbook. Unpack it, or save it as CSV"],
  [/^d0cf11e0/, "an Excel or Word file. Save it as CSV"],
  [/^425a683.3141/, "compressed with bzip2. Unpack it, or compress it with gzip"],
  [/^fd377a58/, "compressed with xz. Unpack it, or compress it with gzip"],
  [/^28b52ffd/, "compressed with Zstandard. Unpack it, or compress it with gzip"],
  [/^5041523115|^4f626a01/, "Parquet or Avro. Convert it to CSV or JSON Lines"],
  [/^fffe0000|^0000feff/, "UTF-32. Save it as UTF-8"],
];

/** A chunk is valid until the next is asked for. Ending the generator closes the file. */
export function* chunksOf(path: string): Generator<Buffer, void> {
  const descriptor = onFile(path, () => openSync(path, "r"));
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    const read = (least: number) => {
      let length = 0;
      for (let got = -1; got !== 0 && length < least; length += got) {
        got = onFile(path, () => readSync(descriptor, buffer, length, CHUNK_BYTES - length, null));
      }
      return buffer.subarray(0, length);
    };
    const first = read(LEAST_FIRST_BYTES);
    const raw = (function* () {
      for (let chunk = first; chunk.length > 0; chunk = read(1)) yield chunk;
    })();

    const signature = first.toString("hex", 0, LEAST_FIRST_BYTES);
    const other = OTHER_KINDS.find(([pattern]) => pattern.test(signature));
    if (other) throw new FileError(path, undefined, `this file is ${other[1]}.`);
    if (signature.startsWith("1f8b")) yield* unpacked(path, raw, new Gunzip({}));
    else if (path.endsWith(".deflate")) yield* unpacked(path, raw, new Inflate({}));
    else yield* raw;
  } finally {
    closeSync(descriptor);
  }
}

function* unpacked(path: string, packed: Iterable<Buffer>, stream: Gunzip | Inflate) {
  const ready: Buffer[] = [];
  let failure: unknown;
  stream.on("data", (chunk) => ready.push(chunk));
  stream.on("error", (error) => {
    failure ??= error;
  });
  const take = () => {
    if (!failure) return ready.splice(0);
    const detail = failure instanceof Error ? failure.message : failure;
    throw new FileError(
      path,
      undefined,
      `this compressed file is damaged or cut short (${detail}).`,
    );
  };
  try {
    for (const chunk of packed) {
      for (let at = 0; at < chunk.length; at += PACKED_BYTES) {
        stream.write(chunk.subarray(at, at + PACKED_BYTES));
        yield* take();
      }
    }
    stream.end();
    yield* take();
  } finally {
    stream.close();
  }
}
