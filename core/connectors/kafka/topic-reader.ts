import type { SplitState } from "../../base/split-state.js";
import type { Later } from "../../io/later.js";
import type { IncomingMessage } from "./specs/messages.js";
import type { ReaderPosition } from "./specs/specs.js";

/** The messages of a broker's topics, or of the files in their place. */
export interface TopicReader {
  /** Done once it knows its partitions and their offsets, or has failed. */
  start(): Later;
  /** Up to `most` messages, in each partition's order. Throws once the reader has failed. */
  read(most: number): IncomingMessage[];
  /** Whether `read` has anything new to say. */
  readonly hasUnreadRecords: boolean;
  readonly hasEnded: boolean;
  /** How each partition stands after the latest `read`. The list only grows. */
  readonly splits: readonly SplitState[];
  /** Where a message is, for an error. */
  placeOf(message: IncomingMessage): string;
  /** Where the next `read` starts. Null if that is not known yet. */
  position(): ReaderPosition | null;
  /** Tells the consumer group of a position whose checkpoint is stored. */
  commit?(position: ReaderPosition): void;
  close(): Later;
}
