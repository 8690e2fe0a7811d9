import type { Millis } from "../time/timestamps.js";

/**
 * The records that one key holds on one side of a join, by timestamp and then by arrival. Finding a
 * time costs O(log n). Adding costs as much as the record is out of order; taking the first, O(1).
 */
export class Timeline {
  readonly timestamps: Millis[] = [];
  readonly slots: number[] = [];
  /** Entries before this place are gone. They are cut off once they are half of all. */
  #first = 0;

  get firstPlace(): number {
    return this.#first;
  }

  /** The place of the first record at or after `time`. */
  placeFrom(time: Millis): number {
    let low = this.#first;
    let high = this.timestamps.length;
    if (low === high || this.timestamps[high - 1] < time) return high;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.timestamps[middle] < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  add(timestamp: Millis, slot: number): void {
    const place = this.placeFrom(timestamp + 1);
    if (place === this.slots.length) {
      this.timestamps.push(timestamp);
      this.slots.push(slot);
    } else {
      this.timestamps.splice(place, 0, timestamp);
      this.slots.splice(place, 0, slot);
    }
  }

  /** Infinite when there is no record. */
  get firstTimestamp(): Millis {
    return this.#first < this.slots.length ? this.timestamps[this.#first] : Infinity;
  }

  /** Removes the first record and gives its slot. */
  takeFirst(): number {
    const slot = this.slots[this.#first++];
    if (2 * this.#first >= this.slots.length) {
      this.timestamps.splice(0, this.#first);
      this.slots.splice(0, this.#first);
      this.#first = 0;
    }
    return slot;
  }
}
