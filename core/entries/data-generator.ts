import { Source } from "../api/source.js";
import { checkOptions, methodOf } from "../base/arguments.js";
import { brief, failed } from "../base/operator-error.js";
import { checkCount } from "../base/time/timestamps.js";
import { generator } from "../connectors/generator/generator.js";
import { JobError } from "../engine/index.js";
import type { Operation } from "../host/stages/node.js";
import { readerOperation } from "../host/stages/reader-stage.js";
import type { SourceDefinition } from "../io/connector.js";
import { mappedSource } from "../io/wrapped-reader.js";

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
    const indices = generator.source({
      count: Number.isFinite(count) ? count : null,
      recordsPerSecond: rate ?? null,
    });
    this.operation = () => ({
      spec: { kind: "source", live: indices.isLive },
      stage: (setup) => readerOperation(generated(indices, make, setup.name), false).stage(setup),
    });
  }
}

function generated<T>(
  indices: SourceDefinition<number>,
  generate: (index: number) => T,
  operator: string,
): SourceDefinition<T> {
  return mappedSource(indices, (index) => {
    try {
      return generate(index);
    } catch (error) {
      throw failed(error, operator, `on index ${index}`);
    }
  });
}
