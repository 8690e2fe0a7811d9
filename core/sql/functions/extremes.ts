/**
 * MIN and MAX of values that can be retracted: a tally, and a binary heap whose top is always in
 * it. A retracted value stays in the heap until it reaches the top or the heap has doubled, so
 * each change costs O(log n) on average, and memory follows the values that are left.
 */
import type { Comparator, Key } from "../types/comparison.js";
import type { Value } from "../types/values.js";
import { type Fold, type Tally, tally } from "./aggregators.js";

interface Candidates {
  counts: Tally;
  heap: Value[];
}

export function retractableLeast(
  compare: Comparator,
  keyOf: (value: Value) => Key,
): Fold<Candidates> {
  function add(state: Candidates, value: Value, count = 1): Candidates {
    if (tally(state.counts, keyOf(value), value, count)) push(state.heap, value, compare);
    return state;
  }
  return {
    create: () => ({ counts: new Map(), heap: [] }),
    add: (state, value) => add(state, value),
    retract(state, value) {
      const { counts, heap } = state;
      tally(counts, keyOf(value), value, -1);
      while (heap.length > 0 && !counts.has(keyOf(heap[0]))) pop(heap, compare);
      if (heap.length > 2 * counts.size) {
        state.heap = Array.from(counts.values(), (entry) => entry[0]).sort(compare);
      }
      return state;
    },
    merge(into, other) {
      for (const [value, count] of other.counts.values()) add(into, value, count);
      return into;
    },
    result: ({ heap }) => heap[0] ?? null,
  };
}

function push(heap: Value[], value: Value, compare: Comparator): void {
  let at = heap.length;
  for (; at > 0 && compare(value, heap[(at - 1) >> 1]) < 0; at = (at - 1) >> 1) {
    heap[at] = heap[(at - 1) >> 1];
  }
  heap[at] = value;
}

function pop(heap: Value[], compare: Comparator): void {
  const last = heap.pop() ?? null;
  if (heap.length === 0) return;
  let at = 0;
  for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
    if (compare(last, heap[child]) <= 0) break;
    heap[at] = heap[child];
  }
  heap[at] = last;
}
