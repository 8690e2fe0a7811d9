import type { Millis } from "../../engine/index.js";

/**
 * Bounds what a stage emits if a stage after it may have to wait, as an asynchronous map does.
 * Nothing can wait in the middle of a function, so a full edge is passed on between records, and
 * the stage's fused generators are suspended until then.
 */
export class Overflow {
  isFull = false;
  /** Only if the stage's head runs nothing more first, which might change what a generator reads. */
  maySuspend = false;
  #deferred: { readonly work: () => void; readonly timestamp: Millis }[] = [];

  constructor(private readonly stage: { timestamp: Millis }) {}

  defer(work: () => void): void {
    this.#deferred.push({ work, timestamp: this.stage.timestamp });
  }

  /** Goes on until all is done, or an edge is full again. */
  resume(): void {
    const waiting = this.#deferred;
    this.#deferred = [];
    let next = 0;
    for (; next < waiting.length && !this.isFull; next++) {
      this.stage.timestamp = waiting[next].timestamp;
      waiting[next].work();
    }
    // What has just been put off again came before the rest.
    this.#deferred = this.#deferred.concat(waiting.slice(next));
  }
}
