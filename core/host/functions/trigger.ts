import { brief } from "../../base/operator-error.js";
import { JobError, TriggerCall } from "../../engine/index.js";
import type { TimeContext, Timers } from "./contexts.js";
import type { StateDescriptor } from "./state.js";

/** What a trigger wants done with its window. To purge is to drop the contents, and no more. */
export const TriggerResult = {
  CONTINUE: "CONTINUE",
  FIRE: "FIRE",
  PURGE: "PURGE",
  FIRE_AND_PURGE: "FIRE_AND_PURGE",
} as const;

/** One of the four results. */
export type TriggerResult = keyof typeof TriggerResult;

/** What a trigger's methods return. Null, or nothing, means to continue. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function with no `return` has this type
export type TriggerAnswer = TriggerResult | null | undefined | void;

/** State and timers here belong to the current key and window. */
export interface TriggerContext extends TimeContext, Timers {
  getPartitionedState<S>(descriptor: StateDescriptor<S>): S;
}

/** Given to a trigger's `onMerge`. */
export interface OnMergeContext extends TriggerContext {
  /** Moves a list, reducing or aggregating state from the old windows into the merged one. */
  mergePartitionedState(descriptor: StateDescriptor<unknown>): void;
}

/** Decides when a window fires. One trigger serves all windows, so keep its state in the context. */
export interface Trigger<T, W> {
  /** Called after the record was added. The timestamp is `MIN_TIME` for a record that has none. */
  onElement: (record: T, timestamp: number, window: W, context: TriggerContext) => TriggerAnswer;
  /** Also called at the clean-up time of an event-time window. */
  onEventTime?: (time: number, window: W, context: TriggerContext) => TriggerAnswer;
  onProcessingTime?: (time: number, window: W, context: TriggerContext) => TriggerAnswer;
  /** Without this, a trigger can merge if it has `onMerge`. */
  canMerge?: () => boolean;
  /** Called for the merged window, before `clear` is for those that it replaces. */
  onMerge?: (window: W, context: OnMergeContext) => void;
  /** Called when the window is over, to delete its timers. Its state is cleared in any case. */
  clear?: (window: W, context: TriggerContext) => void;
}

/** A trigger, or just its `onElement`. */
export type TriggerLike<T, W> = Trigger<T, W> | Trigger<T, W>["onElement"];

/** The part of a trigger that needs records or the user's code. It answers in the protocol's numbers. */
export type Adviser<T, W> = (
  call: TriggerCall,
  record: T,
  time: number,
  window: W,
  context: OnMergeContext,
) => number;

/** In the order of the engine's flags. */
export const RESULTS: readonly TriggerResult[] = ["CONTINUE", "FIRE", "PURGE", "FIRE_AND_PURGE"];

export function adviserOf<T, W>(trigger: Trigger<T, W>): Adviser<T, W> {
  return (call, record, time, window, context) => {
    switch (call) {
      case TriggerCall.Element:
        return flagsOf(trigger.onElement(record, time, window, context));
      case TriggerCall.EventTime:
        return flagsOf(trigger.onEventTime?.(time, window, context));
      case TriggerCall.ProcessingTime:
        return flagsOf(trigger.onProcessingTime?.(time, window, context));
      case TriggerCall.Merge:
        trigger.onMerge?.(window, context);
        return 0;
      case TriggerCall.Clear:
        trigger.clear?.(window, context);
        return 0;
      default:
        return 0;
    }
  };
}

function flagsOf(answer: TriggerAnswer): number {
  const flags = RESULTS.indexOf(answer ?? "CONTINUE");
  if (flags >= 0) return flags;
  throw new JobError(
    `The trigger returned ${brief(answer)}. Return a TriggerResult, such as ` +
      "`TriggerResult.FIRE`, or nothing to continue.",
  );
}
