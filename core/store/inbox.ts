import { type Millis, SourceStatus } from "../host.js";

/** Stands between the records of an inbox. */
export class Notice {
  constructor(
    readonly status: SourceStatus,
    /** For an end that is a failure. */
    readonly failure?: { readonly error: unknown },
  ) {}
}

export const WATERMARK = new Notice(SourceStatus.Watermark);
export const IDLE = new Notice(SourceStatus.Idle);
export const END = new Notice(SourceStatus.Ended);

export function failureOf(error: unknown): Notice {
  return new Notice(SourceStatus.Ended, { error });
}

export const DEFAULT_CAPACITY = 1024;
const READY = Promise.resolve();

/**
 * What a live source has produced and its job has not read yet. It takes whatever it is given;
 * the promise of `room` tells the producer when to go on.
 */
export class Inbox {
  /** Set by the job that reads this inbox. */
  onArrival: (() => void) | null = null;
  readonly #capacity: number;
  #items: unknown[] = [];
  #times: Millis[] = [];
  #first = 0;
  #waiting: { promise: Promise<void>; settle(outcome: Promise<void>): void } | null = null;
  #refusal: Promise<void> | null = null;

  constructor(capacity = DEFAULT_CAPACITY) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#items.length - this.#first;
  }

  get isFull(): boolean {
    return this.size >= this.#capacity;
  }

  get isClosed(): boolean {
    return this.#refusal !== null;
  }

  /** `item` is a record or a `Notice`. */
  put(item: unknown, time: Millis): void {
    if (this.#refusal) return;
    this.#items.push(item);
    this.#times.push(time);
    this.onArrival?.();
  }

  /** Resolves when there is room, and rejects once the job is over. */
  room(): Promise<void> {
    if (this.#refusal) return this.#refusal;
    if (!this.isFull) return READY;
    if (!this.#waiting) {
      let settle = (_: Promise<void>) => {};
      const promise = new Promise<void>((resolve) => {
        settle = resolve;
      });
      this.#waiting = { promise: mayGoUnheard(promise), settle };
    }
    return this.#waiting.promise;
  }

  get first(): unknown {
    return this.#items[this.#first];
  }

  get firstTime(): Millis {
    return this.#times[this.#first];
  }

  /** All that waits, in order, and the time of each. */
  get contents(): [items: unknown[], times: Millis[]] {
    return [this.#items.slice(this.#first), this.#times.slice(this.#first)];
  }

  removeFirst(): void {
    this.#items[this.#first++] = undefined;
  }

  /** Call after a run of `removeFirst`. */
  makeRoom(): void {
    if (this.#first > 0 && this.#first >= this.size) {
      this.#items = this.#items.slice(this.#first);
      this.#times = this.#times.slice(this.#first);
      this.#first = 0;
    }
    if (!this.isFull) this.#release(READY);
  }

  close(reason: unknown): void {
    this.#refusal = mayGoUnheard(Promise.reject(reason));
    this.#items = [];
    this.#times = [];
    this.#first = 0;
    this.#release(this.#refusal);
  }

  #release(outcome: Promise<void>): void {
    this.#waiting?.settle(outcome);
    this.#waiting = null;
  }
}

/** A producer that ignores back-pressure must not bring the process down when its job ends. */
function mayGoUnheard(promise: Promise<void>): Promise<void> {
  promise.catch(() => {});
  return promise;
}
