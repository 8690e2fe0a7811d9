import { checkOptions, methodOf } from "../base/arguments.js";
import { brief } from "../base/operator-error.js";
import { checkCount } from "../base/time/timestamps.js";
import { JobError } from "../engine/index.js";
import { GeneratorStage } from "../host/stages/generator-stage.js";
import type { Operation } from "../host/stages/node.js";
import { Source } from "./source.js";

/** The options of a {@link DataGeneratorSource}. */
export interface DataGeneratorOptions {
  /** How many records it makes. By default it never ends. */
  readonly count?: number;
  /** By default it goes as fast as the job does. */
  readonly recordsPerSecond?: number;
}

/** Makes a record of each index from 0 up. A checkpoint keeps the index. Give it to `fromSource`. */
export class DataGeneratorSource<T> extends Source<T> {
  /** @internal */
  override readonly operation: () => Operation;

  constructor(generate: (index: number) => T, options: DataGeneratorOptions = {}) {
    super();
    checkOptions(options, ["count", "recordsPerSecond"]);
    const make = methodOf(generate, "map");
    const { count = Number.POSITIVE_INFINITY, recordsPerSecond: rate } = options;
    if (count !== Number.POSITIVE_INFINITY) checkCount("The count", count, 0);
    if (rate !== undefined && !(Number.isFinite(rate) && rate > 0)) {
      throw new JobError(`\`recordsPerSecond\` is ${brief(rate)}, but must be a number above 0.`);
    }
    this.operation = () => ({
      spec: { kind: "source", live: rate !== undefined },
      stage: (setup) => new GeneratorStage(setup, make, count, rate),
    });
  }
}
