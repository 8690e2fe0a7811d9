/**
 * What the hosts and SQL write to Kafka through. Its methods only start their work, which is done
 * in their order. A caller waits while it `isFull`, and where it needs the outcome while it `isBusy`.
 */
import { statSync } from "node:fs";
import { JobError } from "../../base/errors.js";
import { onFile } from "../../io/disk/file-error.js";
import { BackgroundThread } from "../../io/threads/background-thread.js";
import type { ProducerEvent, ProducerOrder, ProducerSetup } from "./client/producer.js";
import { FileTopicWriter, misfitOf } from "./file-topic-writer.js";
import { type OutgoingMessage, pack, sizeOf } from "./specs/messages.js";
import {
  checkTopic,
  type FileSize,
  type PreparedTransaction,
  type WriterSpec,
  type WriterState,
} from "./specs/specs.js";
import type { Surroundings } from "./topic-reader.js";

const MOST_BYTES_HELD = 2 ** 18;
const MOST_BYTES_UNDER_WAY = 2 ** 22;

/** Two sinks with one prefix would abort each other's transactions. */
const prefixesInUse = new Set<string>();

export class TopicWriter {
  readonly #spec: WriterSpec;
  readonly #surroundings: Surroundings<WriterState>;
  readonly #files = new Map<string, FileTopicWriter>();
  #thread: BackgroundThread<ProducerOrder, ProducerEvent> | undefined;
  #claim = "";
  #lastTopic = "";
  #held: OutgoingMessage[] = [];
  #bytesHeld = 0;
  /** The size of each order that the thread has not finished. */
  readonly #underWay: number[] = [];
  #bytesUnderWay = 0;
  #transactions: readonly PreparedTransaction[] = [];
  #fileSizes: readonly FileSize[] = [];
  #unchosenFileSizes: readonly FileSize[] = [];
  /** By topic: how much of its file the restored checkpoint covers. The rest is cut before writing. */
  readonly #keptBytes: ReadonlyMap<string, number>;
  #isClosing = false;
  #hasToldOfUnfitMessage = false;

  constructor(spec: WriterSpec, surroundings: Surroundings<WriterState>) {
    this.#spec = spec;
    this.#surroundings = surroundings;
    const { files, restored } = surroundings;
    const sizes = [...(restored?.fileSizes ?? []), ...(restored?.unchosenFileSizes ?? [])];
    this.#keptBytes = new Map(spec.guarantee === "exactly-once" ? sizes : []);
    for (const [topic] of restored?.fileSizes ?? []) if (files.has(topic)) this.#fileOf(topic);
    if (spec.topic !== null && files.has(spec.topic)) this.#fileOf(spec.topic);
    else if (spec.topic !== null || files.size === 0 || restored?.transactions.length)
      this.#connect();
  }

  get isFull(): boolean {
    return this.isBusy && this.#bytesUnderWay >= MOST_BYTES_UNDER_WAY;
  }

  /** False also after a failure, which `check` then throws. */
  get isBusy(): boolean {
    if (!this.#thread || this.#thread.isOver) return false;
    return this.#underWay.length > 0 || this.#isClosing;
  }

  /** What a checkpoint stores, once a `prepare` is done. */
  get state(): WriterState {
    return {
      transactions: this.#transactions,
      fileSizes: this.#fileSizes,
      unchosenFileSizes: this.#unchosenFileSizes,
    };
  }

  check(): void {
    this.#thread?.poll();
    this.#thread?.check();
  }

  /** Blocks until something happens, or for so long. */
  wait(millis: number): void {
    this.#thread?.wait(millis);
  }

  write(message: OutgoingMessage): void {
    const { topic } = message;
    if (topic !== this.#lastTopic || !topic) checkTopic(topic);
    this.#lastTopic = topic;
    if (this.#surroundings.files.has(topic)) this.#writeLine(message);
    else this.#held.push(message);
    this.#bytesHeld += sizeOf(message);
    if (this.#bytesHeld >= MOST_BYTES_HELD) this.flush();
  }

  /** Sends what it holds. */
  flush(): void {
    const [messages, size] = [this.#held, this.#bytesHeld];
    this.#held = [];
    this.#bytesHeld = 0;
    for (const file of this.#files.values()) file.flush();
    this.check();
    if (messages.length === 0) return;
    if (!this.#thread) this.#connect();
    const payloads = pack(messages);
    const now = Date.now();
    const order: ProducerOrder = {
      kind: "write",
      payloads,
      topics: this.#spec.topic === null ? messages.map(({ topic }) => topic) : null,
      partitions: new Int32Array(messages.map(({ partition }) => partition ?? -1)),
      timestamps: new Float64Array(
        messages.map(({ timestamp }) => (timestamp === null || timestamp < 0 ? now : timestamp)),
      ),
    };
    this.#order(order, size, [payloads.bytes]);
  }

  /** For a checkpoint: has the broker take all messages so far, and closes their transaction. */
  prepare(): void {
    this.flush();
    this.#fileSizes = [...this.#files].map(([topic, file]) => [topic, file.sync()]);
    this.#unchosenFileSizes = this.#measureUnchosenFiles();
    this.#order({ kind: "prepare" });
  }

  /** The checkpoint of the latest `prepare` is stored. */
  commit(): void {
    this.#order({ kind: "commit" });
  }

  /** Aborts a transaction that is not prepared. One that is may be in a checkpoint, and stays. */
  close(): void {
    if (this.#isClosing) return;
    this.#isClosing = true;
    try {
      if (!this.#thread?.hasFailed) this.flush();
    } finally {
      for (const file of this.#files.values()) file.close();
      prefixesInUse.delete(this.#claim);
      this.#thread?.close();
    }
  }

  #writeLine(message: OutgoingMessage): void {
    const { topic, key, value } = message;
    const { hasKeysInFiles = false } = this.#spec;
    this.#fileOf(topic).write(hasKeysInFiles ? key : null, value);
    const misfit = this.#hasToldOfUnfitMessage ? null : misfitOf(message, hasKeysInFiles);
    if (!misfit) return;
    this.#hasToldOfUnfitMessage = true;
    this.#surroundings.note(`A message for the topic "${topic}" ${misfit}.`);
  }

  #fileOf(topic: string): FileTopicWriter {
    let file = this.#files.get(topic);
    if (!file) {
      const path = this.#surroundings.files.get(topic) as string;
      file = new FileTopicWriter(path, this.#keptBytes.get(topic));
      this.#files.set(topic, file);
    }
    return file;
  }

  /** They may be a source's or another sink's, so a restore only cuts one once this sink chooses it. */
  #measureUnchosenFiles(): FileSize[] {
    if (this.#spec.topic !== null || this.#spec.guarantee !== "exactly-once") return [];
    const bytesIn = (path: string) =>
      onFile(path, () => statSync(path, { throwIfNoEntry: false }))?.size ?? 0;
    return [...this.#surroundings.files]
      .filter(([topic]) => !this.#files.has(topic))
      .map(([topic, path]) => [topic, this.#keptBytes.get(topic) ?? bytesIn(path)]);
  }

  #connect(): void {
    const spec = this.#spec;
    const prefix = spec.transactionalIdPrefix || `kafka-sink${spec.topic ? `-${spec.topic}` : ""}`;
    if (spec.guarantee === "exactly-once") this.#claimPrefix(prefix);
    const restored = this.#surroundings.restored?.transactions ?? [];
    const setup: ProducerSetup = { spec, prefix, restored };
    this.#thread = new BackgroundThread("kafkaWriter", setup, this.#surroundings, (event) => {
      this.#bytesUnderWay -= this.#underWay.shift() as number;
      if (event.prepared) this.#transactions = event.prepared;
    });
    this.#order({ kind: "open" });
  }

  #claimPrefix(prefix: string): void {
    const claim = `${this.#spec.properties["bootstrap.servers"]} ${prefix}`;
    if (prefixesInUse.has(claim)) {
      throw new JobError(
        `Two exactly-once Kafka sinks have the transactional id prefix "${prefix}". Give each ` +
          "its own `transactionalIdPrefix`.",
      );
    }
    prefixesInUse.add(claim);
    this.#claim = claim;
    if (this.#surroundings.hasCheckpoints) return;
    this.#surroundings.note(
      "An exactly-once Kafka sink commits at checkpoints, and this job has none, so it only " +
        "commits when its input ends. Call `enableCheckpointing`.",
    );
  }

  #order(order: ProducerOrder, size = 0, transfer: ArrayBuffer[] = []): void {
    if (!this.#thread) return;
    this.#underWay.push(size);
    this.#bytesUnderWay += size;
    this.#thread.post(order, transfer);
  }
}
