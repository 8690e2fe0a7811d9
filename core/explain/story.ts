import { NONE } from "../base/collections/columns.js";
import { isOrdinary, MAX_TIME, type Millis } from "../base/time/timestamps.js";
import type { GeneratorSpec, OperatorSpec } from "../engine/graph/graph.js";
import { isForTables } from "../engine/graph/remedies.js";
import { sourceBehind } from "../engine/graph/words.js";
import { divertsLate } from "../engine/loop/hints.js";
import { type AxisKind, axisKindOf, positionOf, spanText, timeText } from "./axis.js";
import { KEY_COLOURS } from "./style.js";
import type { StageTrace } from "./trace/stage-trace.js";
import type { Arrival, Bounds, Label, Step } from "./trace/steps.js";
import type { HostReport, JobTrace, Words } from "./trace/trace.js";

/** The first and the last value that something covers on the axis. */
export type Extent = readonly [number, number];

/** One operator's trace together with the host's words: all that sentences and drawings need. */
export class Story {
  readonly spec: OperatorSpec;
  /** Those that the host carried out. */
  readonly steps: readonly Step[];
  readonly axis: AxisKind;
  /** By lane. */
  readonly keys: readonly (string | null)[];
  /** A time on the day that needs no date. */
  readonly today: Millis;
  readonly #drawnLanes: number[] = [];

  constructor(
    readonly job: JobTrace,
    readonly report: HostReport,
    readonly node: number,
    readonly trace: StageTrace,
  ) {
    this.spec = trace.spec;
    // The engine decides a whole batch at once, and a host that fails leaves the rest of it undone.
    const firstUndone = trace.steps.findIndex((step) => {
      const label = step.kind === "record" ? step.label : "output" in step ? step.output : NONE;
      return label !== NONE && !report.labels[label];
    });
    this.steps = firstUndone < 0 ? trace.steps : trace.steps.slice(0, firstUndone);
    this.axis = axisKindOf(trace.spec, trace.steps);
    const keys = report.keys[trace.context.stage] ?? [];
    // A query without GROUP BY gives all its rows the key 0.
    const isOneGroup = isForTables(trace.spec) && String(keys) === "0";
    this.keys = isOneGroup && job.request.keys.length === 0 ? [null] : keys;
    const [first] = trace.onTime.items;
    this.today = (this.axis === "clock" ? first?.clock : first?.timestamp) ?? 0;
  }

  get isBatch(): boolean {
    return this.job.graph.settings?.batch === true;
  }

  get isKeyed(): boolean {
    return this.keys.some((key) => key !== null);
  }

  get isJoin(): boolean {
    const { spec } = this;
    return spec.kind === "intervalJoin" || (spec.kind === "window" && spec.sides !== undefined);
  }

  get hasTwoSides(): boolean {
    return this.isJoin || this.job.graph.nodes[this.node].inputs.some(({ side }) => side === 1);
  }

  /** The generator that alone decides this operator's watermark, if there is one. */
  get generator(): GeneratorSpec | null {
    const { nodes } = this.job.graph;
    for (let node = nodes[this.node]; ; node = nodes[node.inputs[0].node]) {
      if (node.operator.kind === "watermarks") return node.operator.generator;
      if (node.inputs.length !== 1) return null;
    }
  }

  time(time: Millis): string {
    return timeText(time, this.today);
  }

  position(record: Arrival): number {
    return positionOf(record, this.axis);
  }

  words(label: Label): Words | undefined {
    return this.report.labels[label];
  }

  recordText({ label }: Arrival): string {
    return this.words(label)?.texts[0] ?? "A record";
  }

  divertsLate({ side }: Arrival): boolean {
    return divertsLate(this.spec, side);
  }

  sideName(side: number): string {
    return (this.isJoin ? ["left", "right"] : ["first", "second"])[side];
  }

  inputName(input: number): string {
    const { graph } = this.job;
    const { inputs } = graph.nodes[this.node];
    if (inputs.length === 2 && this.hasTwoSides) return `the ${this.sideName(input)} input`;
    const sources = inputs.map((_, each) => sourceBehind(graph, this.node, each).name);
    const isDistinct = new Set(sources).size === sources.length;
    return isDistinct ? `"${sources[input]}"` : `input ${input + 1}`;
  }

  /** The style class of a key. They are dealt out as keys are drawn, the most distinct first. */
  colour(lane: number): string {
    if (!this.#drawnLanes.includes(lane)) this.#drawnLanes.push(lane);
    return `k${this.#drawnLanes.indexOf(lane) % KEY_COLOURS}`;
  }

  windowText({ start, last, label }: Bounds): string {
    const kind = this.spec.kind === "window" && this.spec.assigner.kind;
    if (kind === "global") return "the window";
    if (kind === "count") return `window ${start}`;
    if (kind !== "host") return spanText(start, last + 1, this.today);
    const words = this.words(label);
    if (!words) return last === MAX_TIME ? "a window" : `a window up to ${this.time(last)}`;
    const isPlain = /^(Time|Table)Window/.test(words.texts[0]) && typeof words.start === "number";
    return isPlain ? spanText(words.start, last + 1, this.today) : words.texts[0];
  }

  /** Where a window lies. One with no bounds on this axis is drawn around its records, `held`. */
  extent({ start, last, label }: Bounds, held: Extent): Extent {
    if (this.spec.kind !== "window") return held;
    const { assigner } = this.spec;
    if (assigner.kind === "sliding" || assigner.kind === "session") return [start, last];
    if (assigner.kind === "count") {
      return [start * assigner.slide + 1, start * assigner.slide + assigner.size];
    }
    if (this.axis === "count" || !isOrdinary(last) || last < held[1]) return held;
    return [Math.min(held[0], this.words(label)?.start ?? held[0]), last];
  }

  /** The timestamps that a record of an interval join can pair with. */
  reach({ side, timestamp }: Arrival): Extent | null {
    const { spec } = this;
    if (spec.kind !== "intervalJoin") return null;
    const lower = spec.lower + Number(spec.lowerExclusive);
    const upper = spec.upper - Number(spec.upperExclusive);
    return side === 0
      ? [timestamp + lower, timestamp + upper]
      : [timestamp - upper, timestamp - lower];
  }
}

/** Null for a step that is about no one key. */
export function laneOf(step: Step): number | null {
  if (step.kind === "watermark" || step.kind === "expiry") return null;
  if (step.kind === "pair") return step.record.lane;
  return "window" in step ? step.window.lane : step.lane;
}

export function hull(values: readonly number[]): Extent {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}
