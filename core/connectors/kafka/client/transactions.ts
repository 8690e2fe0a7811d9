/**
 * A sink's transactions, one for each checkpoint. Each starts a new epoch of its id, so a commit that
 * is repeated after a crash can never hit a later one.
 */
import { JobError } from "../../../errors.js";
import type { ProducerSettings } from "../properties.js";
import { nameOf, type PreparedTransaction, type TopicPartition } from "../specs.js";
import { byTopic, type Cluster, Coordinator } from "./cluster.js";
import { Session } from "./delivery.js";
import { checkCode, kafkaCodeOf, replyDespite } from "./failures.js";
import {
  addPartitionsToTxnV3,
  type Connection,
  endTxnV3,
  initProducerIdV3,
  listTransactionsV0,
} from "./library.js";

const NOT_ATTEMPTED = 55;
/** The broker knows the state only in this spelling, and the library's types only in the other. */
const ONGOING = "Ongoing" as "ONGOING";

/** The broker's answers for a transaction that something else has ended. */
const ENDED_ELSEWHERE = [
  "PRODUCER_FENCED",
  "INVALID_PRODUCER_EPOCH",
  "INVALID_TXN_STATE",
  "INVALID_PRODUCER_ID_MAPPING",
];

export function hasEndedElsewhere(error: unknown): boolean {
  return ENDED_ELSEWHERE.includes(kafkaCodeOf(error) ?? "");
}

export class Transactions {
  prepared: PreparedTransaction[] = [];
  readonly #cluster: Cluster;
  readonly #settings: ProducerSettings;
  readonly #prefix: string;
  #open: Session | null = null;
  #lastId = "";

  constructor(cluster: Cluster, settings: ProducerSettings, prefix: string) {
    this.#cluster = cluster;
    this.#settings = settings;
    this.#prefix = prefix;
  }

  /** The open transaction, which may write to these partitions from now on. */
  async sessionFor(places: readonly TopicPartition[]): Promise<Session> {
    this.#open ??= await this.#begin(this.#freeId());
    const { transactionalId: id, producerId, epoch: producerEpoch, writes } = this.#open;
    const topics = byTopic(places.filter((place) => !writes.has(nameOf(place)))).map(
      ([name, ofTopic]) => ({
        name,
        partitions: ofTopic.map(({ partition }) => partition),
      }),
    );
    if (topics.length === 0) return this.#open;
    const request = {
      transactionalId: id as string,
      producerId,
      producerEpoch,
      verifyOnly: false,
      topics,
    };
    await this.#ask(request.transactionalId, "extend", async (line) => {
      const reply = await addPartitionsToTxnV3.api
        .async(line, [request])
        .catch(replyDespite<addPartitionsToTxnV3.AddPartitionsToTxnResponse>);
      for (const { resultsByPartition } of reply.resultsByTransaction[0].topicResults) {
        for (const { partitionErrorCode: code } of resultsByPartition)
          if (code !== NOT_ATTEMPTED) checkCode(code);
      }
    });
    return this.#open;
  }

  prepare(): void {
    if (!this.#open) return;
    const { transactionalId, producerId, epoch, writes } = this.#open;
    this.prepared.push({
      id: transactionalId as string,
      producerId: String(producerId),
      epoch,
      writes: [...writes.values()],
    });
    this.#open = null;
  }

  async commitPrepared(): Promise<void> {
    for (const transaction of this.prepared) await this.commit(transaction);
    this.prepared = [];
  }

  async commit({ id, producerId, epoch }: PreparedTransaction): Promise<void> {
    await this.#ask(id, "commit", (line) =>
      endTxnV3.api.async(line, id, BigInt(producerId), epoch, true),
    );
  }

  async abortOpen(): Promise<void> {
    if (!this.#open) return;
    const { transactionalId, producerId, epoch } = this.#open;
    const id = transactionalId as string;
    await this.#ask(id, "abort", (line) => endTxnV3.api.async(line, id, producerId, epoch, false));
  }

  /** What an earlier run left open would hold up every reader of committed messages. */
  async abortLingering(): Promise<void> {
    const cluster = this.#cluster;
    const replies = await cluster.retrying(
      "list its transactions",
      this.#settings.deliveryTimeout,
      async () => {
        await cluster.describe([], false);
        const list = (line: Connection) =>
          listTransactionsV0.api.async(line, [ONGOING], [], -1n, null);
        return Promise.all(cluster.brokers.map((broker) => cluster.ask(broker, "control", list)));
      },
    );
    for (const { transactionalId: id } of replies.flatMap((reply) => reply.transactionStates)) {
      if (id === `${this.#prefix}-${/\d+$/.exec(id)}`) await this.#begin(id);
    }
  }

  /** Not the last one, which the broker may still be committing. */
  #freeId(): string {
    for (let number = 0; ; number++) {
      const id = `${this.#prefix}-${number}`;
      if (id === this.#lastId || this.prepared.some((each) => each.id === id)) continue;
      this.#lastId = id;
      return id;
    }
  }

  /** Aborts whatever is open under this id, and shuts out the process that opened it. */
  async #begin(id: string): Promise<Session> {
    const timeout = this.#settings.transactionTimeout;
    try {
      const reply = await this.#ask(id, "begin", (line) =>
        initProducerIdV3.api.async(line, id, timeout, -1n, -1),
      );
      return new Session(reply.producerId, reply.producerEpoch, id);
    } catch (error) {
      if (kafkaCodeOf(error) !== "INVALID_TRANSACTION_TIMEOUT") throw error;
      throw new JobError(
        `The Kafka property "transaction.timeout.ms" is ${timeout}, which is more than the ` +
          'broker\'s "transaction.max.timeout.ms". Lower the one, or raise the other.',
      );
    }
  }

  #ask<T>(id: string, verb: string, request: (line: Connection) => Promise<T>): Promise<T> {
    return this.#cluster.retrying(
      `${verb} the transaction "${id}"`,
      this.#settings.deliveryTimeout,
      () => this.#cluster.askCoordinator(Coordinator.Transaction, id, request),
    );
  }
}
