import type { Millis } from "../../engine/index.js";

/**
 * Bounds what a stage emits if a stage after it may have to wait, as an asynchronous map does.
 * Nothing can wait in the middle of a function, so once an edge is full, the stage's steps put the
 * rest of their work off. The driver passes the edge on, and then resumes them.
 */
export class Overflow {
  isFull = false;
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
