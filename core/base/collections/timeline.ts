/** Entries that have gone are kept as room for this many more. */
const SPARE_ROOM = 32;

/**
 * The slots that one key holds, by timestamp and then by arrival. They are at the places from
 * `first` up to `end`. Finding a time costs O(log n). Adding costs as much as the entry is out of
 * order; taking the first, O(1).
 */
export class Timeline {
  readonly timestamps: number[] = [];
  readonly slots: number[] = [];
  first = 0;
  end = 0;

  /** The place of the first entry at or after `time`. */
  placeFrom(time: number): number {
    let low = this.first;
    let high = this.end;
    // The place is mostly near the end, so the search widens from there.
    for (let step = 1; high - step >= low; step *= 2) {
      if (this.timestamps[high - step] < time) low = high - step + 1;
      else high -= step;
    }
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.timestamps[middle] < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  add(timestamp: number, slot: number): void {
    const { timestamps, slots } = this;
    const place = this.placeFrom(timestamp + 1);
    if (this.end - place > SPARE_ROOM) {
      timestamps.splice(place, 0, timestamp);
      slots.splice(place, 0, slot);
    } else {
      for (let at = this.end; at > place; at--) this.#move(at - 1, at);
      timestamps[place] = timestamp;
      slots[place] = slot;
    }
    this.end++;
  }

  /** Infinite when there is no entry. */
  get firstTimestamp(): number {
    return this.first < this.end ? this.timestamps[this.first] : Number.POSITIVE_INFINITY;
  }

  /** Removes the first entry and gives its slot. */
  takeFirst(): number {
    const slot = this.slots[this.first++];
    if (2 * this.first >= this.end) this.#closeUp();
    return slot;
  }

  #closeUp(): void {
    for (let at = this.first; at < this.end; at++) this.#move(at, at - this.first);
    this.end -= this.first;
    this.first = 0;
    if (this.slots.length > 4 * this.end + SPARE_ROOM) {
      this.timestamps.length = this.slots.length = this.end;
    }
  }

  #move(from: number, to: number): void {
    this.timestamps[to] = this.timestamps[from];
    this.slots[to] = this.slots[from];
  }
}
