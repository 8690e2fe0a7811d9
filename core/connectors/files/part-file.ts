/** One output file: hidden while it is written, and given its name when it is committed. */
import { randomUUID } from "node:crypto";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Encoding } from "../../io/disk/charsets.js";
import { syncFile, syncFolder } from "../../io/disk/durable.js";
import { FileError, onFile } from "../../io/disk/file-error.js";
import type { Encoded } from "../../io/format.js";
import { counterpartIn } from "./relocation.js";

/** A part that is not committed yet, as a checkpoint holds it. */
export interface SavedPart {
  readonly path: string;
  readonly hidden: string;
  readonly bytes: number;
}

const IN_PROGRESS = ".inprogress.";
/** A hidden part's name ends in a UUID, of which so much is the same for all parts of one sink. */
const MARK_LENGTH = 24;

export function newMark(): string {
  return randomUUID().slice(0, MARK_LENGTH);
}

/** It is open only during a write, so a sink can have more buckets than descriptors. */
export class PartFile {
  bytes = 0;
  lastWritten: number;
  readonly #path: string;
  readonly #inProgress: string;
  readonly #encoding: Encoding;
  /** What is not on the disk yet: these bytes, and then this text. */
  readonly #heldBytes: Uint8Array[] = [];
  #heldText = "";
  #isFlushed = false;
  #written = 0;
  #synced = 0;

  constructor(
    path: string,
    encoding: Encoding,
    readonly created: number,
    mark: string,
  ) {
    const folder = dirname(path);
    const suffix = IN_PROGRESS + mark + randomUUID().slice(MARK_LENGTH);
    this.#path = path;
    this.#inProgress = join(folder, `.${basename(path)}${suffix}`);
    this.#encoding = encoding;
    this.lastWritten = created;
    onFile(folder, () => mkdirSync(folder, { recursive: true }));
  }

  /** Returns how many bytes the piece takes. */
  add(piece: Encoded, now: number): number {
    const isText = typeof piece === "string";
    const size = isText ? this.#encoding.byteLength(piece) : piece.length;
    if (isText) this.#heldText += piece;
    else {
      this.#encodeHeldText();
      // A copy, since an encoder may use its buffer again.
      this.#heldBytes.push(Buffer.from(piece));
    }
    this.bytes += size;
    this.lastWritten = now;
    this.#isFlushed = false;
    return size;
  }

  flush(): void {
    if (this.#isFlushed) return;
    this.#isFlushed = true;
    this.#encodeHeldText();
    const pieces = this.#heldBytes.splice(0);
    const bytes = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    onFile(this.#path, () => appendFileSync(this.#inProgress, bytes));
    this.#written += bytes.length;
  }

  /** Puts all that it has so far safely on the disk. */
  prepare(): SavedPart {
    this.#sync();
    return { path: this.#path, hidden: this.#inProgress, bytes: this.#written };
  }

  /** The data reaches the disk first, so a crash never leaves a short file under the real name. */
  commit(): void {
    this.#sync();
    reveal(this.#inProgress, this.#path);
  }

  #encodeHeldText(): void {
    if (this.#heldText !== "") this.#heldBytes.push(this.#encoding.encode(this.#heldText));
    this.#heldText = "";
  }

  #sync(): void {
    this.flush();
    if (this.#synced === this.#written) return;
    onFile(this.#path, () => {
      syncFile(this.#inProgress);
      if (this.#synced === 0) syncFolder(dirname(this.#path));
    });
    this.#synced = this.#written;
  }
}

function reveal(hidden: string, path: string): void {
  onFile(path, () => {
    renameSync(hidden, path);
    syncFolder(dirname(path));
  });
}

/** Commits as much of a part as a checkpoint covers. Gives what the user should hear, if anything. */
export function recoverPart(saved: SavedPart, folder: string): string | null {
  const { path, hidden, bytes } = relocated(saved, folder);
  const sizeOf = (file: string) =>
    onFile(file, () => statSync(file, { throwIfNoEntry: false }))?.size;
  const size = sizeOf(hidden);
  if (size === undefined) {
    const committed = sizeOf(path);
    if (committed === undefined)
      return `${path} is gone. If it was not moved, its records are lost.`;
    return committed > bytes
      ? `${path} has output from after the checkpoint, which will repeat.`
      : null;
  }
  if (size < bytes) {
    throw new FileError(
      hidden,
      undefined,
      `it has ${size} bytes, but had ${bytes} at the checkpoint.`,
    );
  }
  onFile(hidden, () => {
    truncateSync(hidden, bytes);
    syncFile(hidden);
  });
  reveal(hidden, path);
  return null;
}

/** A part that has not come along into the sink's folder is completed where it was begun. */
function relocated(part: SavedPart, folder: string): SavedPart {
  const hidden = counterpartIn(folder, part.hidden);
  if (hidden) {
    const name = basename(hidden).slice(1, basename(hidden).lastIndexOf(IN_PROGRESS));
    return { ...part, hidden, path: join(dirname(hidden), name) };
  }
  const path = existsSync(part.hidden) ? undefined : counterpartIn(folder, part.path);
  return path ? { ...part, path, hidden: join(dirname(path), basename(part.hidden)) } : part;
}

/** Deletes the hidden parts of the sink with this mark, and no other's. */
export function discardParts(folder: string, mark: string): void {
  if (!existsSync(folder)) return;
  for (const entry of onFile(folder, () => readdirSync(folder, { withFileTypes: true }))) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) discardParts(path, mark);
    else if (entry.name.includes(IN_PROGRESS + mark)) onFile(path, () => rmSync(path));
  }
}
