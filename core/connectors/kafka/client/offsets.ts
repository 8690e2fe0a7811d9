/** Looks up where reading starts and stops, and keeps a consumer group's offsets. */
import { JobError } from "../../../errors.js";
import type { ConsumerSettings } from "../properties.js";
import {
  nameOf,
  type OffsetReset,
  type OffsetsSpec,
  type PartitionOffset,
  type TopicPartition,
} from "../specs.js";
import { byTopic, type Cluster, Coordinator } from "./cluster.js";
import { listOffsetsV6, offsetCommitV8, offsetFetchV8 } from "./library.js";

const TIME_OF = { latest: -1, earliest: -2 };
/** Stands for a replica, a generation or an epoch that a plain client does not have. */
const NONE = -1;

/** By the name of the partition. */
type Found = Map<string, number>;

export class Offsets {
  readonly #cluster: Cluster;
  readonly #settings: ConsumerSettings;

  constructor(cluster: Cluster, settings: ConsumerSettings) {
    this.#cluster = cluster;
    this.#settings = settings;
  }

  /** An offset for each of these partitions, as Flink's OffsetsInitializers choose them. */
  async resolve(spec: OffsetsSpec, places: readonly TopicPartition[]): Promise<number[]> {
    const found: Found = new Map();
    const rest = () => places.filter((place) => !found.has(nameOf(place)));
    let otherwise: OffsetReset = spec.kind === "earliest" ? "earliest" : "latest";
    if (spec.kind === "timestamp") {
      // The ends come first, so that a message that arrives in between is not passed over.
      await this.#atTime(TIME_OF.latest, places, found);
      await this.#atTime(spec.timestamp, places, found);
    }
    for (const each of spec.kind === "specific" ? spec.offsets : [])
      found.set(nameOf(each), each.offset);
    if ("reset" in spec) {
      await this.#committed(rest(), found);
      otherwise = spec.reset;
    }
    if (otherwise !== "none") await this.#atTime(TIME_OF[otherwise], rest(), found);
    const [missing] = rest();
    if (!missing) return places.map((place) => found.get(nameOf(place)) as number);
    throw new JobError(
      `There is no offset for ${nameOf(missing)}: the group "${this.#settings.group ?? ""}" has ` +
        'committed none. Give the offsets a reset strategy, or set "auto.offset.reset" for a table.',
    );
  }

  async commit(offsets: readonly PartitionOffset[]): Promise<void> {
    const group = this.#settings.group as string;
    const topics = byTopic(offsets).map(([name, places]) => ({
      name,
      partitions: places.map(({ partition, offset }) => ({
        partitionIndex: partition,
        committedOffset: BigInt(offset),
        committedLeaderEpoch: NONE,
        committedMetadata: "",
      })),
    }));
    await this.#cluster.askCoordinator(Coordinator.Group, group, (line) =>
      offsetCommitV8.api.async(line, group, NONE, "", null, topics),
    );
  }

  async #committed(wanted: readonly TopicPartition[], found: Found): Promise<void> {
    const groupId = this.#settings.group;
    if (groupId === null || wanted.length === 0) return;
    const topics = byTopic(wanted).map(([name, places]) => ({
      name,
      partitionIndexes: places.map(({ partition }) => partition),
    }));
    const reply = await this.#cluster.askCoordinator(Coordinator.Group, groupId, (line) =>
      offsetFetchV8.api.async(line, [{ groupId, memberEpoch: NONE, topics }], true),
    );
    for (const { name, partitions } of reply.groups[0].topics) {
      for (const each of partitions) keep(found, name, each.partitionIndex, each.committedOffset);
    }
  }

  async #atTime(time: number, wanted: readonly TopicPartition[], found: Found): Promise<void> {
    for (const { broker, places } of (await this.#cluster.byLeader(wanted)).values()) {
      const topics = byTopic(places).map(([name, ofTopic]) => ({
        name,
        partitions: ofTopic.map(({ partition }) => ({
          partitionIndex: partition,
          currentLeaderEpoch: NONE,
          timestamp: BigInt(time),
        })),
      }));
      const reply = await this.#cluster.ask(broker, "control", (line) =>
        listOffsetsV6.api.async(line, NONE, this.#settings.isolationLevel, topics),
      );
      for (const { name, partitions } of reply.topics) {
        for (const each of partitions) keep(found, name, each.partitionIndex, each.offset);
      }
    }
  }
}

function keep(found: Found, topic: string, partition: number, offset: bigint): void {
  if (offset >= 0n) found.set(nameOf({ topic, partition }), Number(offset));
}
