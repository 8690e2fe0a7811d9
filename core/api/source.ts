import type { Operation } from "../host/stages/node.js";

/** What `fromSource` takes: a {@link DataGeneratorSource}, or a connector such as Kafka's. */
export abstract class Source<T> {
  /** Only for the type checker. */
  declare protected readonly recordType: T;

  /**
   * With `bySplit`, its stage keeps a `SplitLog`.
   * @internal
   */
  declare readonly operation: (bySplit: boolean) => Operation;
  /**
   * It has partitions, each with a watermark of its own.
   * @internal
   */
  readonly hasSplits: boolean = false;
}
