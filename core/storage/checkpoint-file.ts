/**
 * One checkpoint as a file: `EBBTIDE\n`, the SHA-256 of all that follows, the format's version as
 * 32 bits, and the checkpoint. This envelope never changes, so damage is told from a later version.
 */
import { createHash } from "node:crypto";
import {
  closeSync,
  fstatSync,
  fsyncSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { FORMAT_VERSION, piecesOf } from "../engine/checkpoints/format.js";
import { syncFolder } from "../io/disk/durable.js";
import { FileError, onFile } from "../io/disk/file-error.js";

const MAGIC = Buffer.from("EBBTIDE\n");
const VERSION_AT = MAGIC.length + 32;
const CONTENT_AT = VERSION_AT + 4;
/** Node reads, writes and hashes under 2 GiB at a time. */
const PIECE_BYTES = 2 ** 30;
export const UNFINISHED = ".unfinished";

export class DamagedCheckpoint extends FileError {}

/** It is there in full or not at all. */
export function writeCheckpoint(path: string, checkpoint: Uint8Array): void {
  const version = Buffer.alloc(4);
  version.writeUInt32LE(FORMAT_VERSION);
  const checksum = checksumOf(version, checkpoint);
  const unfinished = join(dirname(path), `.${basename(path)}${UNFINISHED}`);
  onFile(path, () => {
    const descriptor = openSync(unfinished, "w");
    try {
      try {
        writeFileSync(descriptor, Buffer.concat([MAGIC, checksum, version]));
        for (const piece of piecesOf(checkpoint, PIECE_BYTES)) writeFileSync(descriptor, piece);
        fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
      renameSync(unfinished, path);
      syncFolder(dirname(path));
    } catch (error) {
      for (const each of [unfinished, path]) rmSync(each, { force: true });
      throw error;
    }
  });
}

export function readCheckpoint(path: string): Uint8Array {
  const file = onFile(path, () => readWhole(path));
  if (!file.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw new DamagedCheckpoint(
      path,
      undefined,
      "it is damaged, or is no checkpoint of Ebbtide's.",
    );
  }
  const checksum = checksumOf(file.subarray(VERSION_AT));
  if (file.length < CONTENT_AT || !checksum.equals(file.subarray(MAGIC.length, VERSION_AT))) {
    throw new DamagedCheckpoint(
      path,
      undefined,
      "it is damaged, since its checksum does not match.",
    );
  }
  const version = file.readUInt32LE(VERSION_AT);
  if (version > FORMAT_VERSION) {
    const cause = `its format is version ${version}, and this Ebbtide reads up to ${FORMAT_VERSION}. Upgrade Ebbtide.`;
    throw new FileError(path, undefined, cause);
  }
  return new Uint8Array(file.buffer, file.byteOffset + CONTENT_AT, file.length - CONTENT_AT);
}

function readWhole(path: string): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) return readFileSync(descriptor);
    const file = Buffer.alloc(Math.min(stats.size, 2 ** 32 - 1));
    let filled = 0;
    for (let count = 1; count > 0 && filled < file.length; filled += count) {
      count = readSync(
        descriptor,
        file,
        filled,
        Math.min(file.length - filled, PIECE_BYTES),
        filled,
      );
    }
    return file.subarray(0, filled);
  } finally {
    closeSync(descriptor);
  }
}

function checksumOf(...parts: Uint8Array[]): Buffer {
  const hash = createHash("sha256");
  for (const piece of parts.flatMap((part) => piecesOf(part, PIECE_BYTES))) hash.update(piece);
  return hash.digest();
}
