import { methodOf } from "../../base/arguments.js";
import { type Duration, millisOf } from "../../base/time/durations.js";
import {
  type AssignerSpec,
  assignOnce,
  checkAssigner,
  groupTouching,
  JobError,
  type Millis,
  NO_TIMESTAMP,
} from "../../engine/index.js";
import { EventTimeTrigger, NeverTrigger, ProcessingTimeTrigger } from "./built-in-triggers.js";
import type { Trigger, TriggerLike } from "./trigger.js";
import { GlobalWindow, TimeWindow, type TypeSerializer, type Window } from "./windows.js";

/** Given to a window assigner. */
export interface AssignerContext {
  readonly currentProcessingTime: number;
}

/** Says that `windows` become the one window `result`. */
export type MergeCallback<W> = (windows: Iterable<W>, result: W) => void;

/** Puts each record into any number of windows. */
export interface WindowAssigner<T, W extends Window> {
  /** The timestamp is `MIN_TIME` for a record that has none. */
  assignWindows: (record: T, timestamp: number, context: AssignerContext) => Iterable<W>;
  /** Without this, windows fire at their end. After null, the job has to call `trigger`. */
  getDefaultTrigger?: () => TriggerLike<T, W> | null;
  /** Whether windows end by the watermark, and not by the clock. The default is true. */
  isEventTime?: () => boolean;
  /** Makes the windows merging ones. It gets all open windows of a key, after each record. */
  mergeWindows?: (windows: W[], merge: MergeCallback<W>) => void;
  /** With one, windows are the same if their serialized forms are, and functions get them restored. */
  getWindowSerializer?: () => TypeSerializer<W> | null;
}

/** An assigner, or just its `assignWindows`. */
export type AssignerLike<T, W extends Window> =
  WindowAssigner<T, W> | WindowAssigner<T, W>["assignWindows"];

export interface AssignerDescription<T, W extends Window> {
  readonly spec: AssignerSpec;
  readonly defaultTrigger: TriggerLike<T, W> | null;
  readonly gapOf?: (record: T) => Millis;
  readonly own?: WindowAssigner<T, W>;
}

/** By identity, so that a copy of a built-in assigner with one method replaced counts as the user's. */
const descriptions = new WeakMap<object, unknown>();

export function describeAssigner<T, W extends Window>(
  like: AssignerLike<T, W>,
): AssignerDescription<T, W> {
  const known = descriptions.get(like);
  if (known) return known as AssignerDescription<T, W>;
  const assignWindows = methodOf(like, "assignWindows");
  const own: WindowAssigner<T, W> = typeof like === "function" ? { assignWindows } : like;
  const eventTime = own.isEventTime?.() ?? true;
  return {
    spec: { kind: "host", eventTime, merging: own.mergeWindows !== undefined },
    defaultTrigger: own.getDefaultTrigger ? own.getDefaultTrigger() : endTrigger(eventTime),
    own,
  };
}

function endTrigger(eventTime: boolean): Trigger<unknown, Window> {
  return (eventTime ? EventTimeTrigger : ProcessingTimeTrigger).create();
}

function register<T, W extends Window>(
  description: AssignerDescription<T, W>,
  assigner: WindowAssigner<T, W>,
): WindowAssigner<T, W> {
  checkAssigner(description.spec);
  descriptions.set(assigner, description);
  return Object.freeze(assigner);
}

/** The methods only run when a user's assigner calls them. They ask the engine. */
function timeWindows<T>(
  spec: Extract<AssignerSpec, { kind: "sliding" | "session" }>,
  gapOf?: (record: T) => Millis,
): WindowAssigner<T, TimeWindow> {
  const defaultTrigger = endTrigger(spec.eventTime);
  return register<T, TimeWindow>(
    { spec, defaultTrigger, gapOf },
    {
      assignWindows(record, timestamp, context) {
        const time = spec.eventTime ? timestamp : context.currentProcessingTime;
        if (time === NO_TIMESTAMP) {
          throw new JobError(
            "The record has no timestamp. Call `assignTimestampsAndWatermarks` before an " +
              "event-time window.",
          );
        }
        const exact = gapOf ? { ...spec, gap: gapOf(record) } : spec;
        checkAssigner(exact);
        return assignOnce(exact, time).map(([start, last]) => new TimeWindow(start, last + 1));
      },
      getDefaultTrigger: () => defaultTrigger,
      isEventTime: () => spec.eventTime,
      mergeWindows: spec.kind === "session" ? mergeTimeWindows : undefined,
    },
  );
}

/** Merges the time windows that overlap or touch, as sessions do. Fits `mergeWindows`. */
export function mergeTimeWindows(windows: TimeWindow[], merge: MergeCallback<TimeWindow>): void {
  for (const { bounds, members } of groupTouching(windows.map((w) => [w.start, w.end - 1]))) {
    const merged = members.map((member) => windows[member]);
    merge(merged, new TimeWindow(bounds[0], bounds[1] + 1));
  }
}

function sliding(eventTime: boolean, size: Duration, slide: Duration, offset: Duration) {
  return timeWindows({
    kind: "sliding",
    eventTime,
    size: millisOf(size, "The window size"),
    slide: millisOf(slide, "The window slide"),
    offset: millisOf(offset, "The window offset"),
  });
}

function sessions(eventTime: boolean, gap: Duration) {
  return timeWindows({ kind: "session", eventTime, gap: millisOf(gap, "The session gap") });
}

/** Gives the gap that follows a record. */
export type GapExtractor<T> = ((record: T) => Duration) | { extract: (record: T) => Duration };

function dynamicSessions<T>(eventTime: boolean, fn: GapExtractor<T>) {
  const extract = methodOf(fn, "extract");
  return timeWindows({ kind: "session", eventTime, gap: null }, (record: T) => {
    const gap = millisOf(extract(record), "The session gap");
    checkAssigner({ kind: "session", eventTime, gap });
    return gap;
  });
}

/** Windows of one size, back to back, by the records' timestamps. */
export const TumblingEventTimeWindows = {
  of: (size: Duration, offset: Duration = 0): WindowAssigner<unknown, TimeWindow> =>
    sliding(true, size, size, offset),
};

/** Windows of one size, back to back, by the clock. */
export const TumblingProcessingTimeWindows = {
  of: (size: Duration, offset: Duration = 0): WindowAssigner<unknown, TimeWindow> =>
    sliding(false, size, size, offset),
};

/** Windows of one size that start every `slide`, by the records' timestamps. */
export const SlidingEventTimeWindows = {
  of: (
    size: Duration,
    slide: Duration,
    offset: Duration = 0,
  ): WindowAssigner<unknown, TimeWindow> => sliding(true, size, slide, offset),
};

/** Windows of one size that start every `slide`, by the clock. */
export const SlidingProcessingTimeWindows = {
  of: (
    size: Duration,
    slide: Duration,
    offset: Duration = 0,
  ): WindowAssigner<unknown, TimeWindow> => sliding(false, size, slide, offset),
};

/** Windows that end after a gap in the records' timestamps. */
export const EventTimeSessionWindows = {
  withGap: (gap: Duration): WindowAssigner<unknown, TimeWindow> => sessions(true, gap),
  withDynamicGap: <T>(gapOf: GapExtractor<T>): WindowAssigner<T, TimeWindow> =>
    dynamicSessions(true, gapOf),
};

/** Windows that end when no record has come for a while. */
export const ProcessingTimeSessionWindows = {
  withGap: (gap: Duration): WindowAssigner<unknown, TimeWindow> => sessions(false, gap),
  withDynamicGap: <T>(gapOf: GapExtractor<T>): WindowAssigner<T, TimeWindow> =>
    dynamicSessions(false, gapOf),
};

/** One window for each key. It never fires unless it is given a trigger. */
export const GlobalWindows = {
  create(): WindowAssigner<unknown, GlobalWindow> {
    const defaultTrigger = NeverTrigger.create();
    return register<unknown, GlobalWindow>(
      { spec: { kind: "global" }, defaultTrigger },
      {
        assignWindows: () => [new GlobalWindow()],
        getDefaultTrigger: () => defaultTrigger,
        isEventTime: () => false,
      },
    );
  },
};
