/** Appends messages to the file that stands in for their topic, a line for each value. */
import {
  closeSync,
  fstatSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { FileError, onFile } from "../../io/disk/file-error.js";
import type { Payload } from "./specs/messages.js";

const LINE_FEED = Buffer.from("\n");
const TAB = Buffer.from("\t");

/** Why a message would not be read back from its line as it is, if it would not. */
export function misfitOf({ key, value }: Payload, hasKeys: boolean): string | null {
  const shownKey = hasKeys ? key : null;
  if (value?.subarray(0, -1).includes(LINE_FEED[0]) || shownKey?.includes(LINE_FEED[0])) {
    return "has a line break, so its file shows it as several";
  }
  if (hasKeys && (key ?? value)?.includes(TAB[0])) {
    return "has a tab, which its file shows as the end of a key";
  }
  if (value?.length) return null;
  if (!shownKey?.length) return "has nothing to show, and its blank line is no message in its file";
  return value && "has an empty value, which its file shows as a tombstone";
}

export class FileTopicWriter {
  readonly #path: string;
  readonly #descriptor: number;
  #held: Uint8Array[] = [];

  /** What lies past `keptBytes` was written after the checkpoint that the job starts from. */
  constructor(path: string, keptBytes?: number) {
    this.#path = path;
    this.#descriptor = onFile(path, () => {
      mkdirSync(dirname(path), { recursive: true });
      return openSync(path, "a+");
    });
    try {
      onFile(path, () => this.#resume(keptBytes));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  write(key: Uint8Array | null, value: Uint8Array | null): void {
    if (key) this.#held.push(key, TAB);
    if (value) this.#held.push(value);
    if (value?.at(-1) !== LINE_FEED[0]) this.#held.push(LINE_FEED);
  }

  flush(): void {
    if (this.#held.length === 0) return;
    const bytes = Buffer.concat(this.#held);
    this.#held = [];
    onFile(this.#path, () => writeFileSync(this.#descriptor, bytes));
  }

  /** Puts all lines on the disk, and returns the file's size. */
  sync(): number {
    this.flush();
    onFile(this.#path, () => fsyncSync(this.#descriptor));
    return fstatSync(this.#descriptor).size;
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #resume(keptBytes = Number.POSITIVE_INFINITY): void {
    const stats = fstatSync(this.#descriptor);
    // On the pipe host, /dev/stdout is the line to Python.
    if (!stats.isFile()) throw new FileError(this.#path, undefined, "a topic needs a plain file.");
    // By its path, since Windows does not truncate through a descriptor that appends.
    if (stats.size > keptBytes) truncateSync(this.#path, keptBytes);
    const size = Math.min(stats.size, keptBytes);
    if (size === 0) return;
    const last = Buffer.alloc(1);
    readSync(this.#descriptor, last, 0, 1, size - 1);
    if (!last.equals(LINE_FEED)) this.#held.push(LINE_FEED);
  }
}
