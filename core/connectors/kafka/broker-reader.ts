/** Hands out what the fetcher's thread has read ahead, and knows how far the job has come. */
import { SplitState } from "../../base/split-state.js";
import type { ConnectorContext } from "../../io/connector.js";
import type { Later } from "../../io/later.js";
import { BackgroundThread } from "../../io/threads/background-thread.js";
import type { Chunk, FetcherEvent, FetcherOrder, FetcherSetup } from "./client/fetcher.js";
import { type IncomingMessage, unpack } from "./specs/messages.js";
import { type ConsumerSettings, consumerSettings, PropertyReader } from "./specs/properties.js";
import type { PartitionPosition, ReaderPosition, ReaderSpec } from "./specs/specs.js";
import type { TopicReader } from "./topic-reader.js";

interface Split extends Omit<PartitionPosition, "offset"> {
  offset: number;
  /** How it stood after the last chunk that was read. */
  state: SplitState;
  chunksWaiting: number;
}

export class BrokerReader implements TopicReader {
  readonly #thread: BackgroundThread<FetcherOrder, FetcherEvent>;
  readonly #settings: ConsumerSettings;
  readonly #restored: ReaderPosition | null;
  readonly #canEnd: boolean;
  readonly #splits: Split[] = [];
  readonly #chunks: Chunk[] = [];
  #isAssigned = false;
  /** The messages of the first chunk, once it is begun, and how many of them are read. */
  #messages: IncomingMessage[] | null = null;
  #taken = 0;
  #nextAutoCommit = Number.POSITIVE_INFINITY;

  constructor(spec: ReaderSpec, restored: ReaderPosition | null, context: ConnectorContext) {
    this.#settings = consumerSettings(new PropertyReader(spec.properties), spec);
    this.#restored = restored;
    this.#canEnd = Boolean(spec.stop);
    if (!context.isCheckpointingEnabled) this.#planAutoCommit();
    // A format's spec may be a user's, and need not survive the way to another thread.
    const { properties, subscription, start, stop } = spec;
    const setup: FetcherSetup = { spec: { properties, subscription, start, stop }, restored };
    this.#thread = new BackgroundThread("kafkaReader", setup, context, (event) =>
      this.#receive(event),
    );
  }

  get hasUnreadRecords(): boolean {
    return this.#chunks.length > 0 || this.#thread.hasFailed || this.hasEnded;
  }

  get hasEnded(): boolean {
    if (!this.#canEnd || !this.#isAssigned) return false;
    return this.#splits.every(({ state }) => state === SplitState.Ended);
  }

  get splits(): SplitState[] {
    return this.#splits.map(({ state, chunksWaiting }) =>
      chunksWaiting > 0 ? SplitState.Behind : state,
    );
  }

  start(): Later {
    return this.#thread.when(() => this.#isAssigned);
  }

  read(most: number): IncomingMessage[] {
    this.#thread.poll();
    if (this.#chunks.length === 0) this.#thread.check();
    if (Date.now() >= this.#nextAutoCommit) this.#autoCommit();
    const read: IncomingMessage[] = [];
    while (read.length < most && this.#chunks.length > 0) this.#takeFromChunk(read, most);
    return read;
  }

  placeOf({ topic, partition, offset }: IncomingMessage): string {
    return `Topic "${topic}", partition ${partition}, offset ${offset}`;
  }

  position(): ReaderPosition | null {
    if (!this.#isAssigned) return this.#restored;
    return {
      partitions: this.#splits.map(({ topic, partition, offset, stop }) => ({
        topic,
        partition,
        offset,
        stop,
      })),
    };
  }

  commit({ partitions }: ReaderPosition): void {
    if (this.#settings.commitsAtCheckpoints) this.#thread.post({ commit: partitions });
  }

  close(): Later {
    // A job that fails may not have dealt with what it has read.
    if (this.hasEnded && Number.isFinite(this.#nextAutoCommit)) this.#autoCommit();
    return this.#thread.close();
  }

  #receive(event: FetcherEvent): void {
    if ("assigned" in event) {
      this.#isAssigned = true;
      for (const split of event.assigned) this.#splits.push({ ...split, chunksWaiting: 0 });
    } else {
      this.#chunks.push(event);
      this.#splits[event.split].chunksWaiting++;
    }
  }

  #takeFromChunk(read: IncomingMessage[], most: number): void {
    const chunk = this.#chunks[0];
    const split = this.#splits[chunk.split];
    this.#messages ??= messagesOf(chunk, split);
    const messages = this.#messages;
    while (read.length < most && this.#taken < messages.length) read.push(messages[this.#taken++]);
    if (this.#taken < messages.length) {
      split.offset = messages[this.#taken].offset;
      return;
    }
    split.offset = chunk.nextOffset;
    split.state = chunk.state;
    split.chunksWaiting--;
    this.#chunks.shift();
    this.#messages = null;
    this.#taken = 0;
    this.#thread.post({ taken: chunk.size });
  }

  #autoCommit(): void {
    this.#thread.post({ commit: this.position()?.partitions ?? [] });
    this.#planAutoCommit();
  }

  #planAutoCommit(): void {
    const interval = this.#settings.autoCommitInterval;
    if (interval !== null) this.#nextAutoCommit = Date.now() + interval;
  }
}

function messagesOf(chunk: Chunk, { topic, partition }: Split): IncomingMessage[] {
  const { offsets, timestamps, leaderEpochs, isAppendTime, split } = chunk;
  return unpack(chunk.payloads, (index, key, value, headers) => ({
    topic,
    partition,
    offset: offsets[index],
    timestamp: timestamps[index],
    isAppendTime,
    leaderEpoch: leaderEpochs[index] < 0 ? null : leaderEpochs[index],
    split,
    key,
    value,
    headers,
  }));
}
