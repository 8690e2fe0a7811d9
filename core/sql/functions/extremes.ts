/**
 * MIN and MAX of values that can be retracted: a tally, and a binary heap whose top is always in
 * it. A retracted value stays in the heap until it reaches the top or the heap has doubled, so
 * each change costs O(log n) on average, and memory follows the values that are left.
 */
import { pop, push } from "../../base/collections/heap.js";
import type { Comparator, Key } from "../../data/comparison.js";
import { type Tally, tally } from "./aggregators.js";

export interface Candidates<V> {
  counts: Tally<V>;
  heap: V[];
}

export function retractableLeast<V>(compare: Comparator<V>, keyOf: (value: V) => Key) {
  function add(state: Candidates<V>, value: V, count = 1): Candidates<V> {
    if (tally(state.counts, keyOf(value), value, count)) push(state.heap, value, compare);
    return state;
  }
  return {
    create: (): Candidates<V> => ({ counts: new Map(), heap: [] }),
    add: (state: Candidates<V>, value: V) => add(state, value),
    retract(state: Candidates<V>, value: V) {
      const { counts, heap } = state;
      tally(counts, keyOf(value), value, -1);
      while (heap.length > 0 && !counts.has(keyOf(heap[0]))) pop(heap, compare);
      if (heap.length > 2 * counts.size) {
        state.heap = Array.from(counts.values(), (entry) => entry[0]).sort(compare);
      }
      return state;
    },
    merge(into: Candidates<V>, other: Candidates<V>) {
      for (const [value, count] of other.counts.values()) add(into, value, count);
      return into;
    },
    result: ({ heap }: Candidates<V>) => heap[0] ?? null,
  };
}
