import type { Millis } from "../../base/time/timestamps.js";

/** Notices on ticks that no record has come for too long, as Flink's WatermarksWithIdleness does. */
export class IdlenessTimer {
  readonly #timeout: Millis;
  #sawRecord = false;
  #quietSince: Millis | null = null;

  constructor(timeout: Millis) {
    this.#timeout = timeout;
  }

  onRecord(): void {
    this.#sawRecord = true;
  }

  isIdleAtTick(now: Millis): boolean {
    if (this.#sawRecord) {
      this.#sawRecord = false;
      this.#quietSince = null;
      return false;
    }
    this.#quietSince ??= now;
    return now - this.#quietSince > this.#timeout;
  }
}
