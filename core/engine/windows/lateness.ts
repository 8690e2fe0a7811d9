import { MAX_DURATION, MAX_TIME, type Millis, shifted } from "../../base/time/timestamps.js";

/** Flink's rules for when a window is over. Processing time knows no lateness. */
export class Lateness {
  readonly #eventTime: boolean;
  readonly #allowed: Millis;

  constructor(eventTime: boolean, allowed: Millis) {
    this.#eventTime = eventTime;
    const forEver = allowed > MAX_DURATION;
    this.#allowed = !eventTime ? 0 : forEver ? Number.POSITIVE_INFINITY : allowed;
  }

  /** A window outlives its end by the allowed lateness, so that stragglers can fire it again. */
  cleanupTime(last: Millis): Millis {
    return shifted(last, this.#allowed);
  }

  hasCleanup(last: Millis): boolean {
    return this.cleanupTime(last) !== MAX_TIME;
  }

  isWindowLate(last: Millis, watermark: Millis): boolean {
    return this.#eventTime && this.cleanupTime(last) <= watermark;
  }

  /** Only asked of a record that no window took. */
  isRecordLate(timestamp: Millis, watermark: Millis): boolean {
    return this.#eventTime && shifted(timestamp, this.#allowed) <= watermark;
  }
}
