import type { Columns, SplitState } from "../../engine/index.js";
import type { WatermarkGenerator, WatermarkStrategy } from "../functions/watermark-strategy.js";
import type { Edge } from "../store/edge.js";
import type { Stage, StageSetup } from "./stage.js";
import { WatermarksStage } from "./watermarks-stage.js";

const logs = new WeakMap<Edge, SplitLog>();

/** What a source tells the stage right behind it of its partitions. */
export class SplitLog {
  /** The split of each record that the source has emitted since its last batch. */
  splits: number[] = [];
  states: readonly SplitState[] = [];

  constructor(source: Stage) {
    for (const edge of source.outgoing) logs.set(edge, this);
  }
}

/** Tells the engine of each record's split, and runs a user's generator for each split. */
export class SplitWatermarksStage<T> extends WatermarksStage<T> {
  readonly #generators: WatermarkGenerator<T>[] = [];
  readonly #makeGenerator: WatermarkStrategy<T>["generator"];
  #splits: number[] = [];

  constructor(setup: StageSetup, strategy: WatermarkStrategy<T>) {
    super(setup, { timestamp: strategy.timestamp });
    this.#makeGenerator = strategy.generator;
  }

  override admit(edge: Edge): Columns {
    const log = logs.get(edge) as SplitLog;
    this.#splits = log.splits;
    log.splits = [];
    const make = this.#makeGenerator;
    while (typeof make === "function" && this.#generators.length < log.states.length) {
      this.#generators.push(make());
    }
    return { ...super.admit(edge), ints: new Int32Array(this.#splits.concat(log.states)) };
  }

  protected override get generators(): readonly WatermarkGenerator<T>[] {
    return this.#generators;
  }

  protected override generatorOf(record: number): WatermarkGenerator<T> {
    return this.#generators[this.#splits[record]];
  }
}
