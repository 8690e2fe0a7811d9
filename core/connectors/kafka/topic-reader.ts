/** What the hosts and SQL read Kafka through. It is synchronous, and only `wait` blocks. */
import type { SplitState } from "../../base/split-state.js";
import type { Listener } from "../../io/threads/background-thread.js";
import type { IncomingMessage } from "./specs/messages.js";
import type { ReaderPosition } from "./specs/specs.js";

/** What a reader or writer knows of its job. */
export interface Surroundings<Saved> extends Listener {
  /** The files that stand in for topics, by topic. */
  readonly files: ReadonlyMap<string, string>;
  readonly hasCheckpoints: boolean;
  readonly restored?: Saved | null;
}

export interface TopicReader {
  /** Up to `most` messages, in each partition's order. Throws once the reader has failed. */
  read(most: number): IncomingMessage[];
  /** Whether `read` has anything new to say. */
  readonly hasUnreadRecords: boolean;
  /** It knows its partitions and their offsets, or has failed. */
  readonly isReady: boolean;
  readonly hasEnded: boolean;
  /** How each partition stands after the latest `read`. The list only grows. */
  readonly splits: readonly SplitState[];
  /** Where a message is, for an error. */
  placeOf(message: IncomingMessage): string;
  /** Where the next `read` starts. Null if that is not known yet. */
  position(): ReaderPosition | null;
  /** Tells the consumer group of a position whose checkpoint is stored. */
  commit(position: ReaderPosition): void;
  /** Starts to close. It has a last word with the broker until it `isClosed`. */
  close(): void;
  readonly isClosed: boolean;
  /** Blocks until something happens, or for so long. */
  wait(millis: number): void;
}
