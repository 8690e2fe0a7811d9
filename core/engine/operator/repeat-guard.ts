import { MAX_TIME, type Millis } from "../../base/time/timestamps.js";
import type { TimerQueue } from "../time/timer-queue.js";
import type { OperatorContext } from "./operator.js";

const LEAST_REPEATS = 100_000;
const REPEATS_PER_TIMER = 1000;

/**
 * Under the final watermark every timer is due, so one that always sets another would never let
 * the job end. This lets such repeats run for a generous while, and then stops them.
 */
export class RepeatGuard {
  readonly #context: OperatorContext;
  readonly #firstRepeatRank: number;
  readonly #limit: number;
  #repeats = 0;
  #hasStopped = false;

  /** Make it before firing any timer for `watermark`. */
  constructor(context: OperatorContext, queue: TimerQueue, watermark: Millis) {
    this.#context = context;
    this.#firstRepeatRank = watermark === MAX_TIME ? queue.nextRank : Number.POSITIVE_INFINITY;
    this.#limit = Math.max(LEAST_REPEATS, REPEATS_PER_TIMER * queue.size);
  }

  /** Whether the timer of this rank may still fire. */
  allows(rank: number): boolean {
    if (rank < this.#firstRepeatRank || this.#repeats < this.#limit) return true;
    if (!this.#hasStopped) {
      this.#context.job.note(
        `After the input ended, the timers of "${this.#context.name}" kept setting new ones, so ` +
          `they were stopped after ${this.#repeats} repeats. Set no new timer once the watermark ` +
          "is at its maximum.",
      );
    }
    this.#hasStopped = true;
    return false;
  }

  fired(rank: number): void {
    if (rank >= this.#firstRepeatRank) this.#repeats++;
  }
}
