import type { Millis } from "../../base/time/timestamps.js";
import type { JobGraph, Settings } from "../graph/graph.js";
import { followsClock } from "../graph/traits.js";
import { DEFAULT_RECORDS_PER_TICK } from "./source.js";

/** A larger batch saves round trips, but its records no longer fit the processor's cache. */
const FULL_BATCH = 2 * DEFAULT_RECORDS_PER_TICK;
/** So many records of a job that follows the clock go through one by one. */
const SINGLE_RECORDS = 1000;
/** After those, batches grow for as long as each takes no longer than this. */
const CLOCK_PRECISION: Millis = 4;
/** Sinks hold a slow job's output for no longer than this. */
const FLUSH_DELAY: Millis = 200;

/** Decides how many records make a batch, and when the sinks write. */
export class Pace {
  /** Set when results depend on the clock, so that every record has to see it fresh. */
  followsClock: boolean;
  readonly #largest: number;
  readonly #bundle: number;
  #size = 1;
  #records = 0;
  #flushedAtRecord = 0;
  #flushedAt: Millis = Number.NaN;

  constructor({ nodes }: JobGraph, settings: Settings) {
    this.#bundle = Math.min(
      settings.recordsPerTick ?? DEFAULT_RECORDS_PER_TICK,
      DEFAULT_RECORDS_PER_TICK,
    );
    // Where streams meet, the batch size shows in the results, so there it is not ours to tune.
    const streamsMeet = nodes.some((node) => node.inputs.length > 1);
    const isSmall = streamsMeet || this.#bundle < DEFAULT_RECORDS_PER_TICK;
    this.#largest = isSmall ? this.#bundle : FULL_BATCH;
    this.followsClock = nodes.some(({ operator }) => followsClock(operator));
  }

  get batchSize(): number {
    return this.followsClock ? this.#size : this.#largest;
  }

  /** Learns from a batch that brought the job's record count to `records`. */
  observe(records: number, elapsed: Millis): void {
    this.#records = records;
    if (records < SINGLE_RECORDS || elapsed > 4 * CLOCK_PRECISION) this.#size = 1;
    else if (elapsed > CLOCK_PRECISION) this.#size = Math.ceil(this.#size / 2);
    else this.#size = Math.min(this.#size * 2, this.#largest);
  }

  /** PyFlink's sinks print after a bundle, so the user's own `print` calls come first. */
  takeFlush(now: Millis): boolean {
    if (Number.isNaN(this.#flushedAt)) this.#flushedAt = now;
    const bundleIsDone = this.#records - this.#flushedAtRecord >= this.#bundle;
    if (!bundleIsDone && now - this.#flushedAt < FLUSH_DELAY) return false;
    this.#flushedAtRecord = this.#records;
    this.#flushedAt = now;
    return true;
  }
}
