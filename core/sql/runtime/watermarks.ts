/** A table's WATERMARK clause, on the engine's watermarks operator. */
import { watermarks } from "../../api/operations.js";
import type { WatermarkGenerator, WatermarkOutput } from "../../api/watermark-strategy.js";
import { WatermarksStage } from "../../execution/watermarks-stage.js";
import type { Millis } from "../../host.js";
import { TableOptions } from "../connectors/options.js";
import { compile, millisOf, type Timestamp } from "../expressions/index.js";
import type { Watermark } from "../planner/plan.js";
import { project } from "./calc.js";
import { type Change, type Row, rowOf } from "./changes.js";
import { lift } from "./lifting.js";
import { firstColumns } from "./plan-facts.js";
import { type Building, followedBy, type Relation } from "./relation.js";
import { timeReader } from "./windows.js";

export function withoutWatermarks(input: Relation): Relation {
  return followedBy(input, "no watermarks", watermarks({ generator: "none" }));
}

export function watermark(building: Building, plan: Watermark, input: Relation): Relation {
  if (!plan.watermark) return input;
  const { settings } = building;
  const width = plan.columns.length;
  const options = new TableOptions(Object.entries(plan.options), "a table");
  const strategy = options.choice("scan.watermark.emit.strategy", ["on-event", "on-periodic"]);
  const step = strategy === "on-event" ? 0 : settings.watermarkInterval;
  const idleTimeout = options.duration("scan.watermark.idle-timeout") ?? settings.idleTimeout;
  const { relation, expressions } = lift(building, input, width, [plan.watermark]);
  const timeOf = timeReader(plan, plan.time);

  const marked = followedBy(relation, "watermarks", {
    spec: { kind: "watermarks", generator: { kind: "host" }, idleTimeout: idleTimeout || null },
    stage(setup) {
      const evaluate = compile(
        expressions[0],
        building.contextOf(() => stage),
      );
      const stage: WatermarksStage<Change> = new WatermarksStage(setup, {
        timestamp: (change) => timeOf(rowOf(change)),
        generator: () => new TableWatermarks(evaluate as (row: Row) => Timestamp | null, step),
      });
      return stage;
    },
  });
  if (relation === input) return marked;
  const own = firstColumns(width).map(
    (index) => ({ kind: "column", index, ...plan.columns[index] }) as const,
  );
  return project(building, marked, Number.POSITIVE_INFINITY, own);
}

/**
 * Follows each row that moves it by more than `step`, and each tick. It starts at 0, as Flink's
 * WatermarkAssignerOperator does.
 */
class TableWatermarks implements WatermarkGenerator<Change> {
  highest: Millis = 0;
  emitted: Millis = 0;
  readonly #evaluate: (row: Row) => Timestamp | null;
  readonly #step: Millis;

  constructor(evaluate: (row: Row) => Timestamp | null, step: Millis) {
    this.#evaluate = evaluate;
    this.#step = step;
  }

  onEvent(change: Change, _timestamp: Millis, output: WatermarkOutput): void {
    const value = this.#evaluate(rowOf(change));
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
