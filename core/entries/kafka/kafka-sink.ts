import { checkOptions, methodOf } from "../../base/arguments.js";
import { JobError } from "../../base/errors.js";
import { brief } from "../../base/operator-error.js";
import {
  COMMON_OPTIONS,
  filesOf,
  type KafkaOptions,
  News,
  propertiesOf,
} from "../../connectors/kafka/options.js";
import { type Header, NO_HEADERS } from "../../connectors/kafka/specs/messages.js";
import {
  checkTopic,
  type DeliveryGuarantee,
  type WriterSpec,
  type WriterState,
} from "../../connectors/kafka/specs/specs.js";
import { TopicWriter } from "../../connectors/kafka/topic-writer.js";
import type { RecordContext, RuntimeContext } from "../../host/functions/contexts.js";
import type { SinkFunction } from "../../host/functions/functions.js";
import { bytesOf, type SerializationSchema } from "./schemas.js";

/** The options of a {@link KafkaSink}. */
export interface KafkaSinkOptions<T> extends KafkaOptions {
  readonly topic: string | ((record: T) => string);
  /** Writes each message's value. */
  readonly schema: SerializationSchema<T> | SerializationSchema<T>["serialize"];
  /** Messages with one key go to one partition, the same one as from Java. */
  readonly key?: (record: T) => Uint8Array | string | null;
  readonly partition?: (record: T) => number;
  readonly headers?: (record: T) => Readonly<Record<string, Uint8Array | string | null>>;
  /** The default is `"at-least-once"`. With `"exactly-once"`, messages are committed at checkpoints. */
  readonly deliveryGuarantee?: DeliveryGuarantee;
  /** For `"exactly-once"`. No other sink on the cluster may have it. The default is `kafka-sink-TOPIC`. */
  readonly transactionalIdPrefix?: string;
}

/** How long a message may wait for others to go with it. */
const LINGER = 5;

/** Writes records to Kafka, with their timestamps. Give it to `addSink`. */
export class KafkaSink<T> implements SinkFunction<T> {
  readonly #options: KafkaSinkOptions<T>;
  readonly #spec: WriterSpec;
  readonly #serialize: (record: T) => unknown;
  readonly #news = new News();
  #writer: TopicWriter | undefined;
  #restored: WriterState | undefined;
  #hasCheckpoints = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** What went wrong in the timer, where nobody could be told. */
  #failure: { error: unknown } | undefined;

  constructor(options: KafkaSinkOptions<T>) {
    checkOptions(options, [
      ...COMMON_OPTIONS,
      "topic",
      "schema",
      "key",
      "partition",
      "headers",
      "deliveryGuarantee",
      "transactionalIdPrefix",
    ]);
    const {
      topic,
      deliveryGuarantee: guarantee = "at-least-once",
      transactionalIdPrefix,
    } = options;
    if (typeof topic !== "function") checkTopic(topic);
    if (!["none", "at-least-once", "exactly-once"].includes(guarantee)) {
      throw new JobError(
        `\`deliveryGuarantee\` is ${brief(guarantee)}, but must be "none", "at-least-once" or "exactly-once".`,
      );
    }
    this.#options = options;
    this.#serialize = methodOf(options.schema, "serialize");
    const fixed = typeof topic === "string" ? topic : null;
    this.#spec = {
      properties: propertiesOf(options),
      topic: fixed,
      guarantee,
      transactionalIdPrefix,
    };
  }

  /** Called by the job. */
  async open(context: RuntimeContext): Promise<void> {
    this.#hasCheckpoints = context.isCheckpointingEnabled;
    this.#writer ??= new TopicWriter(this.#spec, {
      files: filesOf(this.#options),
      note: context.note,
      hasCheckpoints: this.#hasCheckpoints,
      restored: this.#restored,
      wake: this.#news.announce,
    });
    await this.#settle();
  }

  /** Called by the job. It is a property so that a stream of the wrong type is refused. */
  readonly invoke = (record: T, context: RecordContext): Promise<void> | undefined => {
    if (this.#failure) throw this.#failure.error;
    const { topic, key, partition, headers } = this.#options;
    const writer = this.#writer as TopicWriter;
    writer.write({
      topic: typeof topic === "string" ? topic : topic(record),
      partition: partition ? checkedPartition(partition(record)) : null,
      timestamp: context.hasTimestamp ? context.timestamp : null,
      key: key ? bytesOf(key(record), "A key") : null,
      value: bytesOf(this.#serialize(record), "What a schema writes"),
      headers: headers
        ? Object.entries(headers(record)).map(
            ([name, value]): Header => [name, bytesOf(value, "A header")],
          )
        : NO_HEADERS,
    });
    this.#timer ??= setTimeout(() => this.#flushOnTime(), LINGER);
    return writer.isFull ? this.#news.until(() => !writer.isFull) : undefined;
  };

  /** Called by the job. */
  async snapshotState(): Promise<unknown> {
    const writer = this.#writer as TopicWriter;
    writer.prepare();
    await this.#settle();
    return writer.state;
  }

  /** Called by the job. */
  restoreState(state: unknown): void {
    this.#restored = state as WriterState;
  }

  /** Called by the job. */
  async notifyCheckpointComplete(): Promise<void> {
    this.#writer?.commit();
    await this.#settle();
  }

  /** Called by the job. */
  async finish(): Promise<void> {
    if (this.#hasCheckpoints) return;
    await this.snapshotState();
    await this.notifyCheckpointComplete();
  }

  /** Called by the job. */
  async close(): Promise<void> {
    const writer = this.#writer;
    clearTimeout(this.#timer);
    this.#writer = this.#restored = this.#timer = this.#failure = undefined;
    writer?.close();
    await this.#news.until(() => !writer?.isBusy);
  }

  #flushOnTime(): void {
    this.#timer = undefined;
    try {
      this.#writer?.flush();
    } catch (error) {
      this.#failure = { error };
    }
  }

  async #settle(): Promise<void> {
    const writer = this.#writer;
    await this.#news.until(() => !writer?.isBusy);
    if (this.#failure) throw this.#failure.error;
    writer?.check();
  }
}

function checkedPartition(partition: number): number {
  if (Number.isInteger(partition) && partition >= 0 && partition < 2 ** 31) return partition;
  throw new JobError(`A partition must be a whole number from 0 up, not ${brief(partition)}.`);
}
