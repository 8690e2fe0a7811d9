import type { JobGraph, OperatorSpec } from "../graph/graph.js";
import type { Plan } from "../graph/plan.js";
import { isEventTime } from "../graph/traits.js";
import type { Assembly } from "../runtime/assembly.js";
import type { Stage } from "../runtime/stage.js";
import { TimeDomain } from "../time/timer-queue.js";
import { MAX_TIME, MIN_TIME, type Millis } from "../time/timestamps.js";
import { counted, duration, isDate, sourceBehind } from "./words.js";

/** A job that ends sooner says everything at its end. */
const LOOK_EVERY: Millis = 2000;
/** How long an input may give nothing before it is blamed. */
const PATIENCE: Millis = 10_000;

/** Tells the user, once each, of the signs that a job does not do what was meant. */
export class Hints {
  /** The last thing said on each topic. */
  readonly #said = new Map<string, string>();
  #startedAt: Millis | null = null;
  #nextLook = MIN_TIME;

  constructor(
    private readonly graph: JobGraph,
    private readonly plan: Plan,
    private readonly parts: Assembly,
    private readonly note: (text: string) => void,
  ) {}

  /** Called between batches. */
  meanwhile(now: Millis): void {
    if (now < this.#nextLook) return;
    this.#nextLook = now + LOOK_EVERY;
    if (this.#startedAt === null) {
      this.#startedAt = now;
      return;
    }
    this.#noSink();
    for (const stage of this.parts.stages) {
      this.#wrongUnit(stage);
      this.#heldBack(stage, now, this.#startedAt);
    }
    this.#dropped(false);
  }

  atEnd(): void {
    this.#noSink();
    for (const stage of this.parts.stages) this.#wrongUnit(stage);
    this.#dropped(true);
    for (const [name, stages] of this.#byName()) {
      const count = stages.reduce((sum, stage) => sum + stage.processingTimers, 0);
      if (count === 0) continue;
      this.note(
        `The input ended while "${name}" had ${counted(count, "processing-time timer")} pending. ` +
          "As in Flink, such timers and their windows never fire. Event-time windows do fire at " +
          "the end of input.",
      );
    }
  }

  #once(topic: string, text: string): void {
    if (!this.#said.has(topic)) this.note(text);
    this.#said.set(topic, text);
  }

  /** An operator's subtasks share its name, and speak as one. */
  #byName(): Map<string, Stage[]> {
    const groups = new Map<string, Stage[]>();
    for (const stage of this.parts.stages) {
      groups.set(stage.name, [...(groups.get(stage.name) ?? []), stage]);
    }
    return groups;
  }

  #nodeOf({ id }: Stage): number {
    return this.plan.stages[id].head ?? this.plan.edges.filter(({ to }) => to === id)[0].node;
  }

  #specOf(stage: Stage): OperatorSpec {
    return this.graph.nodes[this.#nodeOf(stage)].operator;
  }

  #noSink(): void {
    if (this.graph.hasSink !== false) return;
    this.#once(
      "sink",
      "The job has no sink, so its results go nowhere. End a stream with `print` or `sinkTo`.",
    );
  }

  #dropped(isFinal: boolean): void {
    for (const [name, stages] of this.#byName()) {
      const sides = stages.flatMap((stage) => {
        const spec = this.#specOf(stage);
        const { late, firstLate } = stage.tally;
        return [0, 1]
          .filter((side) => late[side] > 0 && !divertsLate(spec, side))
          .map((side) => ({ spec, side, count: late[side], ...firstLate[side] }));
      });
      if (sides.length === 0) continue;
      const count = sides.reduce((sum, side) => sum + side.count, 0);
      const topic = `late ${name}`;
      const said = this.#said.get(topic);
      if (said === String(count) || (said && !isFinal)) continue;
      this.#said.set(topic, String(count));
      const records = counted(count, "late record");
      if (said) {
        this.note(`"${name}" dropped ${records} in all.`);
        continue;
      }
      const [{ spec, side, timestamp, watermark }] = sides;
      const remedy =
        spec.kind === "window"
          ? "use `allowedLateness` or `sideOutputLateData`"
          : `use \`sideOutput${side === 0 ? "Left" : "Right"}LateData\``;
      this.note(
        `"${name}" ${isFinal ? `dropped ${records}` : `has dropped ${records} so far`}. ` +
          `${count === 1 ? "It" : "One"} had timestamp ${moment(timestamp)} and came at watermark ` +
          `${moment(watermark)}. Let the watermarks wait longer, or ${remedy}.`,
      );
    }
  }

  #wrongUnit(stage: Stage): void {
    const { firstTimestamp, latestTimestamp } = stage.tally;
    const both = (scale: number) =>
      isDate(firstTimestamp * scale) && isDate(latestTimestamp * scale);
    const scale = [1000, 0.001].find(both);
    if (!scale) return;
    const reach = [stage, ...this.parts.downstream[stage.id]];
    if (!reach.some((each) => measuresEventTime(this.#specOf(each)))) return;
    const [unit, remedy] = scale > 1 ? ["seconds", "Multiply"] : ["microseconds", "Divide"];
    const year = new Date(firstTimestamp).getUTCFullYear();
    this.#once(
      "unit",
      `The timestamps look like ${unit}, but they must be milliseconds: ${firstTimestamp} is in ` +
        `the year ${year}. ${remedy} them by 1000 in the timestamp assigner.`,
    );
  }

  #heldBack(stage: Stage, now: Millis, startedAt: Millis): void {
    const { inputs } = stage.tally;
    const active = inputs.filter((input) => !input.isIdle);
    const lowest = Math.min(...active.map((input) => input.watermark));
    const slowest = inputs.findIndex((input) => !input.isIdle && input.watermark === lowest);
    if (slowest < 0 || this.#specOf(stage).kind === "watermarks") return;
    const { recordAt, watermarkAt } = inputs[slowest];
    if (now - (watermarkAt ?? startedAt) < PATIENCE) return;

    const firstDue = this.#firstEventTimer(stage);
    const source = sourceBehind(this.graph, this.#nodeOf(stage), slowest);
    const isQuiet = now - (recordAt ?? startedAt) >= PATIENCE;
    if (isQuiet && inputs.some(({ watermark }) => watermark >= firstDue)) {
      this.#once(
        `held ${source}`,
        `Input ${slowest + 1} of "${stage.name}", from "${source}", has given nothing for ` +
          `${duration(PATIENCE)}. It holds the watermark back, so windows and timers wait. ` +
          "Add `withIdleness` to its watermark strategy.",
      );
    } else if (!isQuiet && watermarkAt === null && firstDue < MAX_TIME) {
      this.#once(
        `held ${source}`,
        `"${stage.name}" has had records from "${source}" but no watermark for ` +
          `${duration(PATIENCE)}, so windows and timers wait. Give the source a watermark ` +
          "strategy, with `withIdleness` if some partition or subtask of it gets no records.",
      );
    }
  }

  /** Of those that wait for this stage's watermark, and not for one that is made further down. */
  #firstEventTimer(stage: Stage): Millis {
    const times = [stage.operator.timers?.queue(TimeDomain.EventTime).firstTime ?? Infinity];
    for (const next of this.parts.downstream[stage.id]) {
      if (this.#specOf(next).kind === "watermarks") break;
      times.push(next.operator.timers?.queue(TimeDomain.EventTime).firstTime ?? Infinity);
    }
    return Math.min(...times);
  }
}

export function divertsLate(spec: OperatorSpec, side: number): boolean {
  if (spec.kind === "intervalJoin") return spec.divertsLate?.[side] === true;
  return spec.kind === "window" && spec.divertsLate === true;
}

function measuresEventTime(spec: OperatorSpec): boolean {
  if (spec.kind === "window") return isEventTime(spec.assigner);
  return spec.kind === "intervalJoin" || (spec.kind === "process" && spec.timers);
}

function moment(time: Millis): string {
  if (time === MAX_TIME) return "Long.MAX_VALUE";
  return isDate(time) ? new Date(time).toISOString() : String(time);
}
