import { grown } from "../../base/collections/columns.js";
import type { Millis } from "../../engine/index.js";

/** The records between two stages. The writer adds to the next batch while the reader has this one. */
export class Edge {
  values: unknown[] = [];
  /** May be longer than `values`. */
  timestamps = new Float64Array(16);
  #keyIds = new Int32Array(16);
  #pending: unknown[] = [];
  #pendingTimestamps = new Float64Array(16);
  #markPositions: number[] = [];

  constructor(
    readonly reader: number,
    readonly side: number,
    readonly keyOf: ((record: unknown) => unknown) | null,
  ) {}

  /** Returns how many records now wait for the next batch. */
  add(value: unknown, timestamp: Millis): number {
    const place = this.#pending.length;
    if (place === this.#pendingTimestamps.length) {
      this.#pendingTimestamps = grown(this.#pendingTimestamps, 0);
    }
    this.#pendingTimestamps[place] = timestamp;
    return this.#pending.push(value);
  }

  mark(): void {
    this.#markPositions.push(this.#pending.length);
  }

  /** Makes what was added the reader's batch. Returns its count and the positions of its marks. */
  collect(): Int32Array {
    const shape = new Int32Array(1 + this.#markPositions.length);
    shape[0] = this.#pending.length;
    shape.set(this.#markPositions, 1);
    this.#markPositions = [];
    this.values = this.#pending;
    this.#pending = [];
    [this.timestamps, this.#pendingTimestamps] = [this.#pendingTimestamps, this.timestamps];
    return shape;
  }

  /** Room for a key id for each record of the batch. */
  keyIds(): Int32Array {
    const count = this.values.length;
    if (count > this.#keyIds.length) this.#keyIds = grown(this.#keyIds, count);
    return this.#keyIds;
  }
}
