import { grown, NONE } from "../collections/columns.js";
import { PairTable } from "../collections/pair-table.js";
import type { Millis } from "./timestamps.js";

export enum TimeDomain {
  EventTime = 0,
  ProcessingTime = 1,
}

/**
 * The timers of one time domain, unique by owner (a key or a pane) and time. They come out by time,
 * and equal ones in the order in which they were set. A binary heap that knows where each timer
 * is: setting, deleting and taking cost O(log n).
 */
export class TimerQueue {
  readonly #timers = new PairTable();
  #heap = new Int32Array(16);
  #places = new Int32Array(16);
  #ranks = new Float64Array(16);
  /** By owner, the time of a timer that it is known to have. Most records set that one again. */
  #knownTimes = new Float64Array(16).fill(Number.NaN);
  #nextRank = 0;

  get size(): number {
    return this.#timers.size;
  }

  /** The time of the first timer; infinite when there is none. */
  get firstTime(): Millis {
    return this.size > 0 ? this.#timers.timeOf(this.#heap[0]) : Number.POSITIVE_INFINITY;
  }

  get firstOwner(): number {
    return this.#timers.ownerOf(this.#heap[0]);
  }

  /** Where the first timer stands among equal ones. Pass it to `set` to put that timer back. */
  get firstRank(): number {
    return this.#ranks[this.#heap[0]];
  }

  /** The rank that the next new timer gets: every timer set before now has a lower one. */
  get nextRank(): number {
    return this.#nextRank;
  }

  /** Returns whether the timer is new. */
  set(owner: number, time: Millis, rank = NONE): boolean {
    if (owner >= this.#knownTimes.length) {
      this.#knownTimes = grown(this.#knownTimes, owner + 1, Number.NaN);
    }
    if (this.#knownTimes[owner] === time) return false;
    this.#knownTimes[owner] = time;
    if (this.#timers.find(owner, time) !== NONE) return false;
    const timer = this.#timers.add(owner, time);
    if (timer === this.#heap.length) {
      this.#heap = grown(this.#heap, 0);
      this.#places = grown(this.#places, 0);
      this.#ranks = grown(this.#ranks, 0);
    }
    this.#ranks[timer] = rank === NONE ? this.#nextRank++ : rank;
    this.#siftUp(timer, this.size - 1);
    return true;
  }

  /** Returns whether there was such a timer. */
  delete(owner: number, time: Millis): boolean {
    const timer = this.#timers.find(owner, time);
    if (timer !== NONE) this.#remove(timer);
    return timer !== NONE;
  }

  /** Sets a timer of an earlier run. All that are set from now on come after it. */
  restore(owner: number, time: Millis, rank: number): boolean {
    this.#nextRank = Math.max(this.#nextRank, rank + 1);
    return this.set(owner, time, rank);
  }

  rankOf(owner: number, time: Millis): number {
    return this.#ranks[this.#timers.find(owner, time)];
  }

  /** Visits the timers in no particular order. */
  forEach(visit: (owner: number, time: Millis, rank: number) => void): void {
    const timers = this.#timers;
    for (let place = 0, size = this.size; place < size; place++) {
      const timer = this.#heap[place];
      visit(timers.ownerOf(timer), timers.timeOf(timer), this.#ranks[timer]);
    }
  }

  removeFirst(): void {
    this.#remove(this.#heap[0]);
  }

  #remove(timer: number): void {
    this.#knownTimes[this.#timers.ownerOf(timer)] = Number.NaN;
    this.#timers.remove(timer);
    const last = this.#heap[this.size];
    if (last !== timer) this.#siftUp(last, this.#sinkHole(this.#places[timer]));
  }

  /** Moves a hole down to a leaf. The last entry mostly belongs there, which saves comparisons. */
  #sinkHole(from: number): number {
    const size = this.size;
    let hole = from;
    for (let child = 2 * hole + 1; child < size; child = 2 * hole + 1) {
      if (child + 1 < size && this.#precedes(this.#heap[child + 1], this.#heap[child])) child++;
      this.#put(this.#heap[child], hole);
      hole = child;
    }
    return hole;
  }

  #siftUp(timer: number, from: number): void {
    let place = from;
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (!this.#precedes(timer, this.#heap[parent])) break;
      this.#put(this.#heap[parent], place);
      place = parent;
    }
    this.#put(timer, place);
  }

  #put(timer: number, place: number): void {
    this.#heap[place] = timer;
    this.#places[timer] = place;
  }

  #precedes(a: number, b: number): boolean {
    const timeA = this.#timers.timeOf(a);
    const timeB = this.#timers.timeOf(b);
    return timeA < timeB || (timeA === timeB && this.#ranks[a] < this.#ranks[b]);
  }
}
