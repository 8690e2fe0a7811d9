/** One output file: hidden while it is written, and given its name when it is complete. */
import { randomUUID } from "node:crypto";
import { appendFileSync, closeSync, fsyncSync, mkdirSync, openSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Encoding } from "./charsets.js";
import { onFile } from "./file-error.js";

/** It is open only during a write, so a sink can have more buckets than descriptors. */
export class PartFile {
  bytes = 0;
  lastWritten: number;
  readonly #path: string;
  readonly #inProgress: string;
  readonly #encoding: Encoding;
  #unwritten = "";

  constructor(
    path: string,
    encoding: Encoding,
    readonly created: number,
  ) {
    const folder = dirname(path);
    this.#path = path;
    this.#inProgress = join(folder, `.${basename(path)}.inprogress.${randomUUID()}`);
    this.#encoding = encoding;
    this.lastWritten = created;
    onFile(folder, () => mkdirSync(folder, { recursive: true }));
  }

  add(text: string, now: number): void {
    this.bytes += this.#encoding.byteLength(text);
    this.#unwritten += text;
    this.lastWritten = now;
  }

  flush(): void {
    if (this.#unwritten === "") return;
    const bytes = this.#encoding.encode(this.#unwritten);
    this.#unwritten = "";
    onFile(this.#path, () => appendFileSync(this.#inProgress, bytes));
  }

  /** The data reaches the disk first, so a crash never leaves a short file under the real name. */
  commit(): void {
    this.flush();
    onFile(this.#path, () => {
      const descriptor = openSync(this.#inProgress, "r+");
      try {
        fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
      renameSync(this.#inProgress, this.#path);
    });
  }
}
