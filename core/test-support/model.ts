/** Flink's rules in their most naive form, on lists, for property tests to compare the engine with. */
import fc from "fast-check";
import type { Item } from "./stepping.js";

export type Step = { readonly item: Item; readonly side: 0 | 1 } | { readonly watermark: number };

export const PROPERTY_RUNS = { seed: 20_260_101, numRuns: 150 };

/** Time drifts upwards, and records lag it by enough that some are late. A value is its step's index. */
export const steps: fc.Arbitrary<Step[]> = fc
  .array(
    fc.record({
      isWatermark: fc.constantFrom(false, false, false, true),
      key: fc.constantFrom("a", "b", "c"),
      side: fc.constantFrom(0 as const, 1 as const),
      lag: fc.integer({ min: -4, max: 12 }),
    }),
    { maxLength: 50, size: "max" },
  )
  .map((rows) =>
    rows.map(({ isWatermark, key, side, lag }, index) =>
      isWatermark
        ? { watermark: index - 10 - lag }
        : { item: { key, at: index - 5 - lag, value: index }, side },
    ),
  );

export type Shape =
  | { readonly size: number; readonly slide: number; readonly offset: number }
  | { readonly gap: number };

const upTo = (max: number) => fc.integer({ min: 1, max });

export const shapes: fc.Arbitrary<Shape> = fc.oneof(
  fc
    .tuple(upTo(10), upTo(10), fc.integer({ min: -9, max: 9 }))
    .map(([size, slide, offset]) => ({ size, slide, offset: offset % slide || 0 })),
  fc.record({ gap: upTo(6) }),
);

export interface Pane {
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly items: readonly Item[];
}

export interface Outcome {
  /** `step` is the index of the step that caused it; the end of input comes after the last. */
  readonly firings: (Pane & { readonly step: number })[];
  readonly late: Item[];
}

export function modelWindows(all: readonly Step[], shape: Shape, lateness: number): Outcome {
  const outcome: Outcome = { firings: [], late: [] };
  let open: Pane[] = [];
  let watermark = Number.NEGATIVE_INFINITY;

  for (const [step, event] of [...all, { watermark: Number.POSITIVE_INFINITY }].entries()) {
    if ("watermark" in event) {
      const before = watermark;
      watermark = Math.max(watermark, event.watermark);
      const due = open.filter(({ end }) => end - 1 > before && end - 1 <= watermark);
      outcome.firings.push(...due.map((pane) => ({ ...pane, step })));
      open = open.filter(({ end }) => end - 1 + lateness > watermark);
      continue;
    }
    const { item } = event;
    let isTaken = false;
    for (const [start, end] of boundsOf(item.at, shape)) {
      const meets = (pane: Pane) =>
        "gap" in shape ? pane.start <= end && start <= pane.end : pane.start === start;
      const met = open.filter((pane) => pane.key === item.key && meets(pane));
      const pane = {
        key: item.key,
        start: Math.min(start, ...met.map((each) => each.start)),
        end: Math.max(end, ...met.map((each) => each.end)),
        items: [...met.flatMap((each) => each.items), item],
      };
      if (pane.end - 1 + lateness <= watermark) continue;
      isTaken = true;
      open = [...open.filter((each) => !met.includes(each)), pane];
      if (pane.end - 1 <= watermark) outcome.firings.push({ ...pane, step });
    }
    if (!isTaken && item.at + lateness <= watermark) outcome.late.push(item);
  }
  return outcome;
}

function boundsOf(at: number, shape: Shape): [number, number][] {
  if ("gap" in shape) return [[at, at + shape.gap]];
  const bounds: [number, number][] = [];
  for (let start = at - shape.size + 1; start <= at; start++) {
    if ((start - shape.offset) % shape.slide === 0) bounds.push([start, start + shape.size]);
  }
  return bounds;
}

/** The pairs of an interval join, and the records on time that found no partner. */
export function modelIntervalJoin(all: readonly Step[], lower: number, upper: number) {
  const pairs: [Item, Item][] = [];
  const onTime: Item[][] = [[], []];
  let kept: Item[][] = [[], []];
  let watermark = Number.NEGATIVE_INFINITY;

  for (const event of all) {
    if ("watermark" in event) {
      if (event.watermark <= watermark) continue;
      watermark = event.watermark;
      kept = [upper, -lower].map((reach, side) =>
        kept[side].filter(({ at }) => at + Math.max(reach, 0) > watermark),
      );
    } else if (event.item.at >= watermark) {
      for (const other of kept[1 - event.side]) {
        const [left, right] = event.side === 0 ? [event.item, other] : [other, event.item];
        const isInReach = left.at + lower <= right.at && right.at <= left.at + upper;
        if (left.key === right.key && isInReach) pairs.push([left, right]);
      }
      kept[event.side].push(event.item);
      onTime[event.side].push(event.item);
    }
  }
  const alone = onTime.map((items) => items.filter((item) => !pairs.flat().includes(item)));
  return { pairs, alone };
}
