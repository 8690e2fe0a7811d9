/** Looks up where reading starts and stops, and keeps a consumer group's offsets. */
import { JobError } from "../../../base/errors.js";
import type { ConsumerSettings } from "../specs/properties.js";
import {
  nameOf,
  type OffsetReset,
  type OffsetsSpec,
  type PartitionOffset,
  type TopicPartition,
} from "../specs/specs.js";
import { byTopic, type Cluster, Coordinator, partitionsIn } from "./cluster.js";
import { checkCode } from "./failures.js";
import { LIST_OFFSETS, OFFSET_COMMIT, OFFSET_FETCH } from "./requests.js";

const TIME_OF = { latest: -1, earliest: -2 };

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
    const reply = await this.#cluster.askCoordinator(Coordinator.Group, group, OFFSET_COMMIT, {
      group,
      topics: byTopic(offsets, ({ partition, offset }) => ({ partition, offset: BigInt(offset) })),
    });
    for (const { errorCode } of partitionsIn(reply)) checkCode(errorCode);
  }

  async #committed(wanted: readonly TopicPartition[], found: Found): Promise<void> {
    const { group } = this.#settings;
    if (group === null || wanted.length === 0) return;
    const reply = await this.#cluster.askCoordinator(Coordinator.Group, group, OFFSET_FETCH, {
      group,
      topics: byTopic(wanted, ({ partition }) => partition),
    });
    checkCode(reply.errorCode);
    for (const each of partitionsIn(reply)) keep(found, each);
  }

  async #atTime(time: number, wanted: readonly TopicPartition[], found: Found): Promise<void> {
    for (const { broker, places } of (await this.#cluster.byLeader(wanted)).values()) {
      const reply = await this.#cluster.ask(broker, "control", LIST_OFFSETS, {
        isolationLevel: this.#settings.isolationLevel,
        topics: byTopic(places, ({ partition }) => ({ partition, timestamp: BigInt(time) })),
      });
      for (const each of partitionsIn(reply)) keep(found, each);
    }
  }
}

function keep(found: Found, answer: TopicPartition & { errorCode: number; offset: bigint }): void {
  checkCode(answer.errorCode);
  if (answer.offset >= 0n) found.set(nameOf(answer), Number(answer.offset));
}
