/** A table's WATERMARK clause, on the engine's watermarks operator. */

import { type Change, kindOf, type Row, RowKind, rowOf } from "../../data/changes.js";
import type { Millis } from "../../engine/index.js";
import type {
  WatermarkGenerator,
  WatermarkOutput,
} from "../../host/functions/watermark-strategy.js";
import { SplitWatermarksStage } from "../../host/stages/split-watermarks-stage.js";
import type { StageSetup } from "../../host/stages/stage.js";
import { WatermarksStage } from "../../host/stages/watermarks-stage.js";
import { TableOptions } from "../../io/options.js";
import {
  column,
  compile,
  type Expression,
  millisOf,
  type Timestamp,
} from "../expressions/index.js";
import type { Watermark } from "../planner/plan.js";
import { shiftedColumn } from "../planner/terms.js";
import { project } from "./calc.js";
import { sourceOfTable } from "./connecting.js";
import { lift, needsHost } from "./lifting.js";
import { followedBy, type Relation, type Translator } from "./relation.js";
import { completed, reading } from "./sources.js";
import { timeReader } from "./windows.js";

export function watermark(translator: Translator, plan: Watermark): Relation {
  if (!plan.watermark || translator.settings.isBatch) return translator.relationOf(plan.input);
  const bySplit = markedBySplit(translator, plan, plan.watermark);
  if (bySplit) return bySplit;
  const input = translator.relationOf(plan.input);
  const { relation, expressions } = lift(translator, input, plan.columns.length, [plan.watermark]);
  const result = marked(translator, plan, relation, expressions[0], false);
  if (relation === input) return result;
  const own = plan.columns.map(({ type }, place) => column(place, type));
  return project(translator, result, Number.POSITIVE_INFINITY, own);
}

/** Reads a table with partitions anew, since their watermarks must be made right behind it. */
function markedBySplit(
  translator: Translator,
  plan: Watermark,
  given: Expression,
): Relation | null {
  const computed = plan.input.kind === "project" ? plan.input : null;
  const scan = computed ? computed.input : plan.input;
  const waits = [given, ...(computed?.expressions ?? [])].some((one) => needsHost(translator, one));
  if (scan.kind !== "scan" || waits) return null;
  const source = sourceOfTable(translator, scan.table);
  if (!source.hasSplits) return null;
  const read = reading(translator, scan, source, { bySplit: true });
  const rows = computed
    ? project(translator, read.relation, scan.columns.length, computed.expressions)
    : read.relation;
  const relation = marked(translator, plan, rows, given, true);
  return completed(translator, plan, { ...read, relation });
}

function marked(
  translator: Translator,
  plan: Watermark,
  input: Relation,
  expression: Expression,
  bySplit: boolean,
): Relation {
  const { settings } = translator;
  const options = new TableOptions(Object.entries(plan.options), "a table");
  const strategy = options.choice("scan.watermark.emit.strategy", ["on-event", "on-periodic"]);
  // Flink's Kafka source makes its watermarks itself, and only on ticks.
  const periodic = bySplit ? Number.POSITIVE_INFINITY : settings.watermarkInterval;
  const step = strategy === "on-event" ? 0 : periodic;
  const idleTimeout = options.duration("scan.watermark.idle-timeout") ?? settings.idleTimeout;
  const timeOf = timeReader(plan, plan.time);
  // A deletion by key has no time.
  const timeOfChange = (change: Change) =>
    kindOf(change) === RowKind.Delete && rowOf(change)[plan.time] === null
      ? 0
      : timeOf(rowOf(change));
  const timestamp = input.updates ? timeOfChange : (timeOf as (change: Change) => Millis);
  const generator = { kind: "host" } as const;

  return followedBy(input, "watermarks", {
    spec: { kind: "watermarks", generator, idleTimeout: idleTimeout || null, bySplit },
    stage(setup) {
      const evaluate = compile(
        expression,
        translator.contextOf(() => stage),
      );
      const shifted = input.updates ? undefined : shiftedColumn(expression);
      const shift = shifted?.index === plan.time ? shifted.shift : null;
      const make = () =>
        new TableWatermarks(evaluate as (row: Row) => Timestamp | null, shift, step);
      const stage: WatermarksStage<Change> = bySplit
        ? new SplitWatermarksStage(setup, { timestamp, generator: make })
        : new TableWatermarksStage(setup, timestamp, make());
      return stage;
    },
  });
}

/** Saves its generator, so that a restored job finds the same rows late as an undisturbed one. */
class TableWatermarksStage extends WatermarksStage<Change> {
  constructor(
    setup: StageSetup,
    timestamp: (change: Change) => Millis,
    private readonly own: TableWatermarks,
  ) {
    super(setup, { timestamp, generator: () => own });
  }

  snapshotState(): Millis[] {
    return [this.own.highest, this.own.emitted];
  }

  restoreState(times: Millis[]): void {
    [this.own.highest, this.own.emitted] = times;
  }
}

/**
 * Follows each row that moves it by more than `step`, and each tick. It starts at 0, as Flink's
 * WatermarkAssignerOperator does.
 */
class TableWatermarks implements WatermarkGenerator<Change> {
  highest: Millis = 0;
  emitted: Millis = 0;
  readonly #evaluate: (row: Row) => Timestamp | null;
  /** Spares the evaluation of the usual watermark, which is a fixed time from the timestamp. */
  readonly #shift: Millis | null;
  readonly #step: Millis;

  constructor(evaluate: (row: Row) => Timestamp | null, shift: Millis | null, step: Millis) {
    this.#shift = shift;
    this.#evaluate = evaluate;
    this.#step = step;
  }

  onEvent(change: Change, timestamp: Millis, output: WatermarkOutput): void {
    const value = this.#shift === null ? this.#evaluate(rowOf(change)) : timestamp + this.#shift;
    if (value === null) return;
    const time = millisOf(value);
    if (time <= this.highest) return;
    this.highest = time;
    if (time - this.emitted > this.#step) this.onPeriodicEmit(output);
  }

  onPeriodicEmit(output: WatermarkOutput): void {
    if (this.highest <= this.emitted) return;
    this.emitted = this.highest;
    output.emitWatermark(this.highest);
  }
}
