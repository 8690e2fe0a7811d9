import { JobError } from "../../base/errors.js";
import { INEXACT_TIME, type Millis } from "../../base/time/timestamps.js";
import { TimeDomain, TimerQueue } from "./timer-queue.js";

/** A host's log entry for a timer is its `TimeDomain`, plus this for a deletion. */
export const DELETE_TIMER = 2;

/** What timers belong to. An owner must stay valid while it has a timer. */
export interface TimerOwners {
  hold(owner: number): void;
  drop(owner: number): void;
}

/** An operator's timers in both time domains. */
export class TimerService {
  acceptsNew = true;
  readonly #eventTime = new TimerQueue();
  readonly #processingTime = new TimerQueue();
  readonly #owners: TimerOwners;

  constructor(owners: TimerOwners) {
    this.#owners = owners;
  }

  get size(): number {
    return this.#eventTime.size + this.#processingTime.size;
  }

  /** Whoever takes a timer from the queue takes over its hold on the owner. */
  queue(domain: TimeDomain): TimerQueue {
    return domain === TimeDomain.EventTime ? this.#eventTime : this.#processingTime;
  }

  set(domain: TimeDomain, owner: number, time: Millis): void {
    if (this.acceptsNew && this.queue(domain).set(owner, time)) this.#owners.hold(owner);
  }

  restore(domain: TimeDomain, owner: number, time: Millis, rank: number): void {
    if (this.queue(domain).restore(owner, time, rank)) this.#owners.hold(owner);
  }

  delete(domain: TimeDomain, owner: number, time: Millis): void {
    if (this.queue(domain).delete(owner, time)) this.#owners.drop(owner);
  }

  /** Applies what a host's callbacks asked for: rows of (entry, owner), and a time for each. */
  replay(rows: Int32Array, times: Float64Array): void {
    for (let i = 0; i < times.length; i++) {
      const entry = rows[2 * i];
      if (Number.isNaN(times[i])) throw new JobError(`The time of a timer ${INEXACT_TIME}`);
      if (entry & DELETE_TIMER) this.delete(entry & 1, rows[2 * i + 1], times[i]);
      else this.set(entry, rows[2 * i + 1], times[i]);
    }
  }
}
