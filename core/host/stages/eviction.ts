/** Answers the engine's questions to an evictor. */

import { brief } from "../../base/operator-error.js";
import { type Columns, JobError } from "../../engine/index.js";
import type { TimeContext } from "../functions/contexts.js";
import type { DeltaComparer } from "../functions/delta.js";
import type { TimestampedValue } from "../functions/evictors.js";
import type { Window } from "../functions/windows.js";
import { optional } from "./contexts.js";
import { answerOf } from "./stage.js";
import type { WindowHost } from "./window-stage.js";

export function compareDeltas<T, W extends Window>(
  stage: WindowHost<T, W>,
  records: readonly T[],
): Columns {
  const compare = stage.windowing.evictor?.compare as DeltaComparer<T>;
  const last = records[records.length - 1];
  const comparisons = records.map((record) => {
    try {
      return compare(record, last);
    } catch (error) {
      throw stage.failedOn(error, record);
    }
  });
  return answerOf(comparisons);
}

export function placesToKeep<T, W extends Window>(
  stage: WindowHost<T, W>,
  after: boolean,
  records: readonly T[],
  timestamps: Float64Array,
  context: TimeContext,
): Columns {
  const evictor = stage.windowing.evictor?.own;
  const evict = after ? evictor?.evictAfter : evictor?.evictBefore;
  if (!evict) return answerOf([...records.keys()]);
  const offered = records.map((value, place) => ({
    value,
    timestamp: optional(timestamps[place]),
  }));
  try {
    const returned = evict.call(evictor, [...offered], stage.window, context);
    return answerOf(placesOf(returned, offered));
  } catch (error) {
    throw stage.failedInWindow(error);
  }
}

function placesOf<T>(
  returned: Iterable<TimestampedValue<T>>,
  offered: readonly TimestampedValue<T>[],
): number[] {
  if (Symbol.iterator in Object(returned)) {
    const kept = new Set(returned);
    const places = [...offered.keys()].filter((place) => kept.has(offered[place]));
    if (places.length === kept.size) return places;
  }
  throw new JobError(
    `The evictor returned ${brief(returned)}. Return those of the given entries that are to ` +
      "stay, as `records.filter(...)` does.",
  );
}
