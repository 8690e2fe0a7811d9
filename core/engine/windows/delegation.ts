/**
 * Built-in assigners and triggers, one call at a time and with no job around them. A user's class
 * that extends or wraps a built-in one gets here, so no host needs a copy of their rules.
 */
import { Holds } from "../../base/collections/holds.js";
import type { Millis } from "../../base/time/timestamps.js";
import type { AssignerSpec, TriggerSpec } from "../graph/graph.js";
import { type Comparison, TriggerCall } from "../protocol/protocol.js";
import { TimeDomain } from "../time/timer-queue.js";
import { DELETE_TIMER } from "../time/timer-service.js";
import { createAssigner, WindowList } from "./assigners.js";
import { touches } from "./merging.js";
import { createTrigger, stateCells, type TriggerContext, TriggerResult } from "./triggers.js";

/** A window as `[start, last]`. */
export type Bounds = readonly [Millis, Millis];

/** `time` is the record's timestamp, the clock, or for count windows the key's records so far. */
export function assignOnce(spec: AssignerSpec, time: Millis): Bounds[] {
  const windows = new WindowList();
  if (spec.kind === "count") {
    // Numbered windows slide over a key's records just as time windows slide over time.
    const overRecords = { ...spec, kind: "sliding", eventTime: true, offset: 0 } as const;
    return assignOnce(overRecords, time)
      .filter(([start]) => start >= 0)
      .map(([start, last]) => [start / spec.slide, last]);
  }
  createAssigner(spec, new Holds(), new Holds()).assign(0, 0, time, windows);
  return Array.from({ length: windows.length }, (_, i) => [windows.starts[i], windows.lasts[i]]);
}

/** Groups the time windows that overlap or touch. Gives each group of several, by index. */
export function groupTouching(windows: readonly Bounds[]): { bounds: Bounds; members: number[] }[] {
  const groups: { bounds: Bounds; members: number[] }[] = [];
  for (const [index, [start, last]] of [...windows.entries()].sort((a, b) => a[1][0] - b[1][0])) {
    const group = groups.at(-1);
    if (group && touches(start, last, ...group.bounds)) {
      group.bounds = [group.bounds[0], Math.max(group.bounds[1], last)];
      group.members.push(index);
    } else {
      groups.push({ bounds: [start, last], members: [index] });
    }
  }
  return groups.filter(({ members }) => members.length > 1);
}

/** A trigger's state for one window; null stands for an empty cell. */
export type Cells = readonly (number | null)[];

export interface TriggerEvent {
  readonly call: TriggerCall;
  readonly time: Millis;
  readonly last: Millis;
  readonly watermark: Millis;
  readonly now: Millis;
  readonly cells: Cells;
  /** For a merge: the state of the windows that it replaces. */
  readonly mergedCells: readonly Cells[];
  /** What the user's trigger inside `spec`, if there is one, said to this event. */
  readonly hostAnswer: TriggerResult | Comparison;
}

export interface TriggerOutcome {
  result: TriggerResult;
  cells: (number | null)[];
  /** As in a host's timer report: `[TimeDomain + DELETE_TIMER, time]`. */
  timers: [number, Millis][];
  /** What to call on the user's trigger inside `spec`. */
  hostCalls: TriggerCall[];
}

export function triggerOnce(spec: TriggerSpec, event: TriggerEvent): TriggerOutcome {
  const cells = Array.from({ length: stateCells(spec) }, (_, cell) => event.cells[cell] ?? null);
  const outcome: TriggerOutcome = {
    result: TriggerResult.Continue,
    cells,
    timers: [],
    hostCalls: [],
  };
  const context: TriggerContext = {
    ...event,
    state: (cell) => cells[cell] ?? Number.NaN,
    setState: (cell, value) => {
      cells[cell] = Number.isNaN(value) ? null : value;
    },
    mergeState: (cell, combine) => {
      const values = [cells, ...event.mergedCells].flatMap((each) => each[cell] ?? []);
      if (values.length > 0) cells[cell] = values.reduce((a, b) => combine(a, b));
    },
    setTimer: (domain, time) => outcome.timers.push([domain, time]),
    deleteTimer: (domain, time) => outcome.timers.push([domain + DELETE_TIMER, time]),
    hostMerge: () => outcome.hostCalls.push(TriggerCall.Merge),
    hostRemember: () => outcome.hostCalls.push(TriggerCall.Remember),
    hostClear: () => outcome.hostCalls.push(TriggerCall.Clear),
  };

  const trigger = createTrigger(spec);
  if (event.call === TriggerCall.Element) outcome.result = trigger.onElement(event.time, context);
  else if (event.call === TriggerCall.Merge) trigger.onMerge(context);
  else if (event.call === TriggerCall.Clear) trigger.clear(context);
  else {
    const inEventTime = event.call === TriggerCall.EventTime;
    const domain = inEventTime ? TimeDomain.EventTime : TimeDomain.ProcessingTime;
    outcome.result = trigger.onTimer(domain, event.time, context);
  }
  return outcome;
}
