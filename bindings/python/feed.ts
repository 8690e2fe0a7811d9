import { encodeBatch, portable } from "../../core/entries/bindings/batch.js";
import type { ToScript } from "./messages.js";

const BATCH_RECORDS = 1000;
const BATCH_BYTES = 1 << 20;

type Records = Iterable<unknown> | AsyncIterable<unknown>;

export function isLive(records: Records): records is AsyncIterable<unknown> {
  return Symbol.asyncIterator in records;
}

/** Gives the script one input, a batch for each pull. It reads at most one batch ahead. */
export class Feed {
  readonly #name: string;
  readonly #records: Records;
  readonly #send: (message: ToScript) => void;
  readonly #fail: (error: unknown) => void;
  #iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  #batch: unknown[] = [];
  #bytes = 0;
  #recordsRead = 0;
  #isPulled = false;
  #isReading = false;
  #isExhausted = false;
  #isClosed = false;

  constructor(
    name: string,
    records: Records,
    send: (message: ToScript) => void,
    fail: (error: unknown) => void,
  ) {
    this.#name = name;
    this.#records = records;
    this.#send = send;
    this.#fail = fail;
  }

  pull(): void {
    this.#isPulled = true;
    this.#deliver();
  }

  /** Does not wait: an iterator may be stuck in `next`, and the run's outcome is already known. */
  close(): void {
    const isUnfinished = !this.#isClosed && !this.#isExhausted;
    this.#isClosed = true;
    if (isUnfinished) (async () => this.#iterator?.return?.())().catch(() => {});
  }

  #deliver(): void {
    if (this.#isClosed) return;
    if (this.#isPulled && (this.#batch.length > 0 || this.#isExhausted)) {
      const name = this.#name;
      if (this.#batch.length === 0) this.#send({ kind: "end", name });
      else this.#send({ kind: "records", name, batch: encodeBatch(this.#batch) });
      this.#isPulled = false;
      this.#batch = [];
      this.#bytes = 0;
    }
    if (!this.#isReading && this.#hasRoom) this.#fill().catch(this.#fail);
  }

  get #hasRoom(): boolean {
    if (this.#isExhausted || this.#isClosed) return false;
    return this.#batch.length < BATCH_RECORDS && this.#bytes < BATCH_BYTES;
  }

  async #fill(): Promise<void> {
    const records = this.#records;
    const place = () => `Record ${this.#recordsRead} of the input "${this.#name}"`;
    const live = isLive(records);
    this.#isReading = true;
    this.#iterator ??= live ? records[Symbol.asyncIterator]() : records[Symbol.iterator]();
    while (this.#hasRoom) {
      const pending = this.#iterator.next();
      const next = live ? await pending : (pending as IteratorResult<unknown>);
      // Whatever else is ready in this turn of the event loop joins the same batch.
      if (next.done || this.#batch.length === 0) setImmediate(() => this.#deliver());
      if (next.done) {
        this.#isExhausted = true;
      } else {
        this.#recordsRead++;
        const record = portable(next.value, place);
        this.#batch.push(record);
        this.#bytes += sizeOf(record);
      }
    }
    this.#isReading = false;
  }
}

/** About how many bytes a record takes. */
function sizeOf(value: unknown): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length;
  let size = 8;
  if (typeof value !== "object" || value === null) return size;
  const parts = value instanceof Map || value instanceof Set ? value : Object.values(value);
  for (const part of parts) size += sizeOf(part);
  return size;
}
