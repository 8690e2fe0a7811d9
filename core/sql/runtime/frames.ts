/** An aggregate of each frame of a complete partition, at a cost that does not depend on its width. */

import type { Row } from "../../data/changes.js";
import {
  type Aggregator,
  type Context,
  compileAggregate,
  isApproximate,
  isDeterministic,
  type Value,
} from "../expressions/index.js";
import type { AggregateCall } from "../planner/plan.js";
import { askingFrames } from "./user-frames.js";

/** Gives the aggregate of the rows from `from` up to `to`. Neither bound ever moves back. */
export type FrameReader = (from: number, to: number) => Value;

/** A frame no wider than this is quickest to add up anew. */
const NARROW = 8;
/** Floats are added up anew in wider frames too, so that they round as in Flink. */
const NARROW_FOR_FLOATS = 256;

const SUMS = /^(SUM0?|AVG|STDDEV.*|VAR.*)$/;
const COUNTS = /^(COUNT|APPROX_COUNT_DISTINCT|PERCENTILE)$/;
const IGNORES_REPEATS = /^(MIN|MAX|FIRST_VALUE)$/;

export function frameReader(
  call: AggregateCall,
  context: Context,
): (rows: readonly Row[]) => FrameReader {
  const { id, name, args, filter, distinct } = call;
  // A row can only be taken back if it gives the same arguments again.
  const isRepeatable = (filter ? [...args, filter] : args).every(isDeterministic);
  if (id !== undefined) {
    const asking = askingFrames(call, context);
    return (rows) => following(asking, rows, isRepeatable && !distinct);
  }
  const plain = compileAggregate(
    { ...call, distinct: distinct && !IGNORES_REPEATS.test(name) },
    context,
    false,
  );
  const retracts = isRepeatable && (SUMS.test(name) || COUNTS.test(name));
  const exact = retracts && compileAggregate(call, context, "exactly");
  const narrow = SUMS.test(name) && isApproximate(args[0].type) ? NARROW_FOR_FLOATS : NARROW;
  return (rows) => {
    const inOrder = following(plain, rows, false);
    let wide: FrameReader | undefined;
    return (from, to) => {
      if (from === 0 || to - from <= narrow) return inOrder(from, to);
      wide ??= exact ? following(exact, rows, true) : merging(plain, rows);
      return wide(from, to);
    };
  };
}

/** Adds the rows that enter the frame. When rows leave, it retracts them or else starts anew. */
function following(aggregator: Aggregator, rows: readonly Row[], retracts: boolean): FrameReader {
  let [accumulator, start, end] = [aggregator.create(), 0, 0];
  return (from, to) => {
    if (from > start && (!retracts || from >= end)) {
      [accumulator, start, end] = [aggregator.create(), from, from];
    }
    for (; start < from; start++) accumulator = aggregator.retract(accumulator, rows[start]);
    for (; end < to; end++) accumulator = aggregator.add(accumulator, rows[end]);
    return aggregator.result(accumulator);
  };
}

/**
 * Cuts the frame at `middle`. It keeps an accumulator for each tail of the rows before that, and one
 * of the rows after it. Once the frame's start reaches the cut, the cut moves to the frame's end.
 */
function merging(aggregator: Aggregator, rows: readonly Row[]): FrameReader {
  const { create, add, merge, result } = aggregator;
  const tails = [create()];
  let [newer, middle, end] = [create(), 0, 0];
  return (from, to) => {
    if (from >= middle) {
      [newer, middle, end] = [create(), to, to];
      for (let size = 1; size <= to - from; size++) {
        tails[size] = merge(add(create(), rows[to - size]), tails[size - 1]);
      }
    }
    for (; end < to; end++) newer = add(newer, rows[end]);
    return result(merge(merge(create(), tails[middle - from]), newer));
  };
}
