/** Puts SQL's windows in the terms of the engine's assigners. */

import { assignOnce, checkAssigner, type Millis } from "../../engine/index.js";
import type { AssignerDescription } from "../../host/functions/assigners.js";
import type { TypeSerializer, Window } from "../../host/functions/windows.js";
import { type SqlType, type TimeZone, timeZoneOf } from "../expressions/index.js";
import type { WindowShape } from "../planner/plan.js";

export type FixedShape = Extract<WindowShape, { kind: "tumble" | "hop" | "cumulate" }>;

/** Start and end are on the wall clock. `last` is the last time of the stream before that end. */
export interface Bounds {
  readonly start: Millis;
  readonly end: Millis;
  readonly last: Millis;
}

/** How the time of a stream stands to the wall clock on which its windows are drawn. */
export type WallClock = Omit<TimeZone, "name" | "offsetAt">;

const same = (time: Millis) => time;
export const SAME_CLOCK: WallClock = {
  toLocal: same,
  toInstant: same,
  lastInstantUpTo: same,
  passedAt: same,
};
const QUARTER_HOUR = 900_000;

export function wallClockOf(time: SqlType, timeZone: string): WallClock {
  if (time.kind !== "TIMESTAMP_LTZ" || /^(Etc\/)?(UTC|GMT|Z)$/.test(timeZone)) return SAME_CLOCK;
  return timeZoneOf(timeZone);
}

/**
 * A window's `window_time`. As in Flink, one that the clocks skip moves forward. One that they
 * repeat is the later, where Flink's is the earlier, which the next operator would find late.
 */
export function windowTimeOf({ end, last }: Bounds, clock: WallClock): Millis {
  return Math.max(last, clock.toInstant(end - 1));
}

function slidingOf(shape: FixedShape, eventTime: boolean) {
  const slide = shape.kind === "hop" ? shape.slide : shape.size;
  const { size } = shape;
  const spec = { kind: "sliding", eventTime, size, slide, offset: shape.offset % slide } as const;
  checkAssigner(spec);
  return spec;
}

/** The tumbling windows within which all times have the same windows of `shape`. */
export function sliceOf(shape: FixedShape): FixedShape {
  if (shape.kind === "tumble") return shape;
  let [size, rest] = [shape.size, shape.kind === "hop" ? shape.slide : shape.step];
  while (rest > 0) [size, rest] = [rest, size % rest];
  return { kind: "tumble", size, offset: shape.offset };
}

/** The windows that a time lies in, the one that ends first coming first. */
export function windowFinder(
  shape: FixedShape,
  clock: WallClock,
): (time: Millis) => readonly TableWindow[] {
  const [spec, sliceSpec] = [slidingOf(shape, true), slidingOf(sliceOf(shape), true)];
  const windowOf = (start: Millis, end: Millis) => new TableWindow(start, end, clock);
  function windowsAt(local: Millis): TableWindow[] {
    const whole = assignOnce(spec, local).reverse();
    if (shape.kind !== "cumulate") return whole.map(([start, last]) => windowOf(start, last + 1));
    const [[start]] = whole;
    const windows: TableWindow[] = [];
    for (let end = start + shape.size; end > local; end -= shape.step) {
      windows.push(windowOf(start, end));
    }
    return windows.reverse();
  }
  // Neighbouring rows mostly share a slice.
  let [first, last] = [0, -1];
  let latest: readonly TableWindow[] = [];
  return (time) => {
    const local = clock.toLocal(time);
    if (local < first || local > last) {
      [[first, last]] = assignOnce(sliceSpec, local);
      latest = windowsAt(local);
    }
    return latest;
  };
}

/** A window that the engine's own assigners cannot give. */
export class TableWindow implements Window, Bounds {
  readonly last: Millis;
  readonly text: string;

  constructor(
    readonly start: Millis,
    readonly end: Millis,
    clock: WallClock,
  ) {
    this.last = clock.lastInstantUpTo(end - 1);
    this.text = `${start} ${end} ${this.last}`;
  }

  maxTimestamp(): Millis {
    return this.last;
  }
}

/** The saved `last` is not read back: version 0.1.0 had another around a change of the clocks. */
function asText(clock: WallClock): TypeSerializer<Window> {
  return {
    serialize: (window) => (window as TableWindow).text,
    deserialize(text) {
      const [start, end] = String(text).split(" ").map(Number);
      return new TableWindow(start, end, clock);
    },
  };
}

export function assignerOf<T>(
  shape: WindowShape,
  eventTime: boolean,
  clock: WallClock,
): AssignerDescription<T, Window> {
  const defaultTrigger = null;
  if (shape.kind === "count") return { spec: shape, defaultTrigger };
  if (shape.kind === "session") return { spec: { ...shape, eventTime }, defaultTrigger };
  const spec = slidingOf(shape, eventTime);
  // Offsets are multiples of a quarter of an hour, so they shift no boundary of such windows.
  const ignoresOffset = QUARTER_HOUR % spec.slide === 0 && QUARTER_HOUR % spec.size === 0;
  if (shape.kind !== "cumulate" && (clock === SAME_CLOCK || ignoresOffset)) {
    return { spec, defaultTrigger };
  }
  const find = windowFinder(shape, clock);
  return ownAssigner(eventTime, clock, (_record, time) => find(time));
}

export function ownAssigner<T>(
  eventTime: boolean,
  clock: WallClock,
  find: (record: T, time: Millis) => readonly TableWindow[],
): AssignerDescription<T, Window> {
  return {
    spec: { kind: "host", eventTime, merging: false },
    defaultTrigger: null,
    own: {
      assignWindows: (record, timestamp, context) =>
        find(record, eventTime ? timestamp : context.currentProcessingTime),
      getWindowSerializer: () => asText(clock),
    },
  };
}
