import type { Task } from "../operator/operator.js";
import type { Source } from "./source.js";

/**
 * Decides which source is read next: the one that is furthest behind in event time, so that what
 * waits for the others stays small. It looks at timestamps alone, so a replay takes the same turns.
 */
export class SourceTurns {
  /** The source whose turn lies furthest back comes first. */
  #waiting: Source[];
  #laggardIsStuck = false;

  constructor(sources: readonly Source[]) {
    this.#waiting = [...sources];
  }

  get open(): readonly Source[] {
    return this.#waiting;
  }

  /** For sources that have ended other than by being read. */
  dropEnded(): void {
    this.#waiting = this.#waiting.filter((source) => !source.ended);
  }

  /** Reads one batch. Returns false if no source had anything. */
  *next(most: number): Task<boolean> {
    const order = [...this.#waiting];
    // A source whose time stands still must not keep the others waiting for ever.
    if (!this.#laggardIsStuck) order.sort((a, b) => a.progress - b.progress);
    for (const source of order) {
      const before = source.progress;
      if (!(yield* source.read(most))) continue;
      this.#laggardIsStuck = !this.#laggardIsStuck && source.progress <= before;
      this.#waiting = this.#waiting.filter((other) => other !== source);
      if (!source.ended) this.#waiting.push(source);
      return true;
    }
    return false;
  }
}
