import { JobError } from "../base/errors.js";
import type { Operation } from "../host/stages/node.js";
import { readerOperation } from "../host/stages/reader-stage.js";
import type { SourceDefinition } from "../io/connector.js";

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

/** A connector's source, for a stream. */
export class ConnectorSource<T> extends Source<T> {
  override readonly operation: (bySplit: boolean) => Operation;
  override readonly hasSplits: boolean;

  /** `endpoint` says what it reads, which tells one job from another. */
  constructor(source: SourceDefinition<T>, endpoint: string) {
    super();
    if ((source.changelog ?? "insert") !== "insert") {
      throw new JobError(
        "This source updates its rows, which a stream cannot. Read it as a table.",
      );
    }
    this.hasSplits = source.hasSplits ?? false;
    this.operation = (bySplit) => ({
      ...readerOperation(source, bySplit),
      endpoint: () => endpoint,
    });
  }
}
