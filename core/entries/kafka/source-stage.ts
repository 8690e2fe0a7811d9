/** A Kafka source in the typed API's host. */

import { failed } from "../../base/operator-error.js";
import { openReader } from "../../connectors/kafka/host.js";
import { lossReporter, takeRecords } from "../../connectors/kafka/message-formats.js";
import { News } from "../../connectors/kafka/options.js";
import type { IncomingMessage } from "../../connectors/kafka/specs/messages.js";
import type { ReaderPosition, ReaderSpec } from "../../connectors/kafka/specs/specs.js";
import type { TopicReader } from "../../connectors/kafka/topic-reader.js";
import { NO_TIMESTAMP, SourceStatus } from "../../engine/index.js";
import type { Checkpointed } from "../../host/functions/checkpointed.js";
import { SourceStage } from "../../host/stages/source-stages.js";
import { SplitLog } from "../../host/stages/split-watermarks-stage.js";
import type { StageSetup } from "../../host/stages/stage.js";
import type { Losses } from "../../io/losses.js";

interface Reading {
  readonly spec: ReaderSpec;
  readonly files: ReadonlyMap<string, string>;
  readonly decode: (message: IncomingMessage) => unknown;
  readonly losses: Losses;
  readonly bySplit: boolean;
}

export class TopicStage extends SourceStage implements Checkpointed<ReaderPosition | null> {
  readonly #reading: Reading;
  readonly #log: SplitLog | null;
  readonly #news = new News();
  #reader: TopicReader | undefined;
  #reportLosses: ((isClosing?: boolean) => void) | undefined;
  #saved: ReaderPosition | null = null;

  constructor(setup: StageSetup, reading: Reading) {
    super(setup);
    this.#reading = reading;
    this.#log = reading.bySplit ? new SplitLog(this) : null;
  }

  override get hasUnreadRecords(): boolean {
    return this.status !== SourceStatus.Ended && this.#reader?.hasUnreadRecords === true;
  }

  /** Waits for the offsets, so that even the first checkpoint has them. */
  override start(): Promise<void> {
    const { spec, files, losses } = this.#reading;
    const note = (text: string) => this.job.note(text);
    const reader = openReader(spec, {
      files,
      note,
      hasCheckpoints: this.job.isCheckpointingEnabled,
      restored: this.#saved,
      wake: () => {
        this.#news.announce();
        this.job.wake();
      },
    });
    this.#reader = reader;
    this.#reportLosses = lossReporter(losses, spec, reader, note);
    return this.#news.until(() => reader.isReady);
  }

  read(most: number): number {
    const reader = this.#reader as TopicReader;
    let count: number;
    try {
      count = takeRecords(reader, most, this.#reading.decode, this.#emit);
    } catch (error) {
      throw failed(error, this.name, "while reading");
    }
    this.#reportLosses?.();
    this.timestamp = NO_TIMESTAMP;
    if (this.#log) this.#log.states = reader.splits;
    if (reader.hasEnded) this.status = SourceStatus.Ended;
    return count;
  }

  snapshotState(): ReaderPosition | null {
    this.#saved = (this.#reader as TopicReader).position();
    return this.#saved;
  }

  restoreState(position: ReaderPosition | null): void {
    this.#saved = position;
  }

  notifyCheckpointComplete(): void {
    if (this.#saved) this.#reader?.commit(this.#saved);
  }

  override async stop(): Promise<void> {
    const reader = this.#reader;
    this.#reportLosses?.(true);
    reader?.close();
    await this.#news.until(() => reader?.isClosed ?? true);
  }

  readonly #emit = (record: unknown, { timestamp, split }: IncomingMessage): void => {
    this.timestamp = timestamp < 0 ? NO_TIMESTAMP : timestamp;
    this.#log?.splits.push(split);
    this.outputs.main(record);
  };
}
