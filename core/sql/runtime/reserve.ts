/**
 * The rows of a top-N that are far from its top. They need not be sorted, so that one comes or goes
 * in O(log n) however many are tied.
 */
import { pop, push } from "../../base/collections/heap.js";
import type { Row } from "../../data/changes.js";
import type { Key } from "../expressions/index.js";
import { type Candidates, retractableLeast } from "../functions/extremes.js";
import type { Compare } from "./order.js";

/** Of tied rows, the one with the lowest turn is the best. No turn is given twice. */
type Entry = readonly [row: Row, turn: number];

/** Plain data, for checkpoints. */
export interface Reserve {
  readonly entries: Candidates<Entry>;
  /** For rows that are equal in every column, a heap of their turns. */
  readonly turns: Map<Key, number[]>;
  added: number;
}

const rising = (a: number, b: number) => a - b;

export function reserves(compare: Compare, keyOf: (row: Row) => Key) {
  const least = retractableLeast<Entry>(
    (a, b) => compare(a[0], b[0]) || a[1] - b[1],
    ([, turn]) => turn,
  );

  /** Takes out the best of the rows that equal this one. */
  function remove({ entries, turns }: Reserve, row: Row): void {
    const key = keyOf(row);
    const own = turns.get(key);
    if (!own) return;
    least.retract(entries, [row, own[0]]);
    if (own.length === 1) turns.delete(key);
    else pop(own, rising);
  }

  return {
    create: (): Reserve => ({ entries: least.create(), turns: new Map(), added: 0 }),
    add(reserve: Reserve, row: Row, amongTied: "first" | "last"): void {
      const turn = ++reserve.added * (amongTied === "first" ? -1 : 1);
      least.add(reserve.entries, [row, turn]);
      const key = keyOf(row);
      const own = reserve.turns.get(key);
      if (own) push(own, turn, rising);
      else reserve.turns.set(key, [turn]);
    },
    remove,
    /** The reserve must have a row. */
    takeBest(reserve: Reserve): Row {
      const [row] = least.result(reserve.entries) as Entry;
      remove(reserve, row);
      return row;
    },
  };
}
