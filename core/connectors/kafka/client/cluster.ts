/** Knows which broker leads or coordinates what, keeps connections to them, and tries again. */
import { setTimeout as sleep } from "node:timers/promises";
import { JobError } from "../../../base/errors.js";
import {
  type Address,
  type ClientSettings,
  clientSettings,
  type PropertyReader,
} from "../specs/properties.js";
import { nameOf, type TopicPartition } from "../specs/specs.js";
import { checkCode, kafkaCodeOf, mayPass, Unreachable, worded } from "./failures.js";
import { ProtocolError } from "./library.js";
import { Line, type LineOptions, shown } from "./line.js";
import { FIND_COORDINATOR, METADATA, type Request } from "./requests.js";
import { securityOptions } from "./security.js";

const UNKNOWN_TOPIC = 3;
const LEADER_NOT_AVAILABLE = 5;
const TOPIC_NOT_ALLOWED = 29;
/** A topic that was just created takes a moment to be known to every broker. */
const PATIENCE_FOR_A_TOPIC = 2000;
const LONGEST_BACKOFF = 1000;

export enum Coordinator {
  Group,
  Transaction,
}

/** A broker answers one request of a connection at a time, so those that may wait have their own. */
type Lane = "control" | "data";

export class Cluster {
  readonly settings: ClientSettings;
  brokers: readonly Address[] = [];
  readonly #options: LineOptions;
  readonly #note: (text: string) => void;
  readonly #lines = new Map<string, Line>();
  /** By topic, then partition. */
  readonly #leaders = new Map<string, (Address | undefined)[]>();
  readonly #coordinators = new Map<string, Address>();
  /** The addresses whose loss the user has been told of. */
  readonly #lost = new Set<string>();
  #hasAnswered = false;

  constructor(properties: PropertyReader, note: (text: string) => void) {
    this.settings = clientSettings(properties);
    const { clientId, requestTimeout } = this.settings;
    this.#options = { ...securityOptions(properties), clientId, requestTimeout };
    this.#note = note;
  }

  /** Waits for the first answer of a broker that the cluster itself names. */
  async reach(topic: string | undefined): Promise<void> {
    const { startTimeout, servers } = this.settings;
    const hint = `Without a broker, run the job with --topic ${topic ?? "NAME"}=FILE.`;
    const attempts = this.#patiently(startTimeout, async () => {
      await this.describe([], false);
      await this.#askAny(this.brokers, METADATA, { topics: [], createsTopics: false });
    });
    // A host that swallows packets would hold one attempt for longer than all may take.
    const silence = sleep(startTimeout + 2 * LONGEST_BACKOFF).then(() => {
      throw new Unreachable(servers.map(shown).join(", "), "it does not answer");
    });
    try {
      await Promise.race([attempts, silence]);
      this.#hasAnswered = true;
    } catch (error) {
      if (!(error instanceof Unreachable)) throw worded(error, "describe its cluster");
      const advice =
        this.brokers.length > 0
          ? 'The cluster gave that address for itself: check its "advertised.listeners".'
          : `Check "bootstrap.servers" and "security.protocol", and that it is Kafka 2.4 or later. ${hint}`;
      throw new JobError(`Cannot reach Kafka at ${error.address}: ${error.message}. ${advice}`);
    }
  }

  /** Tries again while the trouble may pass. `task` completes "Kafka could not". */
  async retrying<T>(
    task: string,
    patience: number,
    attempt: () => Promise<T>,
    retries?: number,
  ): Promise<T> {
    try {
      return await this.#patiently(patience, attempt, retries);
    } catch (error) {
      throw worded(error, task);
    }
  }

  /** After trouble that may pass: forgets who leads what, and tells the user of an outage. */
  async recover(error: unknown, backoff: number): Promise<void> {
    if (kafkaCodeOf(error) !== "CONCURRENT_TRANSACTIONS") {
      this.#leaders.clear();
      this.#coordinators.clear();
    }
    if (error instanceof Unreachable && this.#hasAnswered && !this.#lost.has(error.address)) {
      this.#lost.add(error.address);
      this.#note(`Cannot reach Kafka at ${error.address}: ${error.message}. Trying again.`);
    }
    await sleep(backoff);
  }

  /** The reply's error codes are left to the caller, since each partition may have its own. */
  async ask<Body, Reply>(
    broker: Address,
    lane: Lane,
    request: Request<Body, Reply>,
    body: Body,
  ): Promise<Reply> {
    const address = shown(broker);
    const line = this.#lines.get(`${lane} ${address}`) ?? new Line(broker, this.#options);
    this.#lines.set(`${lane} ${address}`, line);
    const reply = await line.ask(request, body);
    if (this.#lost.delete(address)) this.#note(`Kafka at ${address} is back.`);
    return reply;
  }

  async askCoordinator<Body, Reply>(
    kind: Coordinator,
    key: string,
    request: Request<Body, Reply>,
    body: Body,
  ): Promise<Reply> {
    let broker = this.#coordinators.get(`${kind} ${key}`);
    if (!broker) {
      const reply = await this.askAnyone(FIND_COORDINATOR, { key, kind });
      checkCode(reply.errorCode, reply.errorMessage);
      broker = reply;
      this.#coordinators.set(`${kind} ${key}`, broker);
    }
    return this.ask(broker, "control", request, body);
  }

  askAnyone<Body, Reply>(request: Request<Body, Reply>, body: Body): Promise<Reply> {
    return this.#askAny([...this.brokers, ...this.settings.servers], request, body);
  }

  /** Learns anew of these topics, or of all. Those that do not exist are left out. */
  async describe(topics: string[] | null, creates: boolean): Promise<Map<string, number>> {
    const reply = await this.askAnyone(METADATA, {
      topics: topics?.map((name) => ({ name })) ?? null,
      createsTopics: creates,
    });
    this.brokers = reply.brokers;
    const sizes = new Map<string, number>();
    for (const { name, errorCode, isInternal, partitions } of reply.topics) {
      if (!name || errorCode === UNKNOWN_TOPIC || (isInternal && !topics)) continue;
      if (errorCode === TOPIC_NOT_ALLOWED)
        throw new JobError(`Kafka denies access to the topic "${name}".`);
      checkCode(errorCode);
      const leaders: (Address | undefined)[] = [];
      for (const { partition, leaderId } of partitions) {
        leaders[partition] = reply.brokers.find(({ nodeId }) => nodeId === leaderId);
      }
      this.#leaders.set(name, leaders);
      sizes.set(name, leaders.length);
    }
    return sizes;
  }

  /** How many partitions each of these topics has. Throws if one does not exist. */
  async sizesOf(topics: string[], creates: boolean): Promise<Map<string, number>> {
    const deadline = Date.now() + (creates ? 3 : 1) * PATIENCE_FOR_A_TOPIC;
    for (;;) {
      const sizes = await this.describe(topics, creates);
      const missing = topics.find((topic) => !sizes.has(topic));
      if (missing === undefined) return sizes;
      if (Date.now() > deadline) throw await this.#unknownTopic(missing);
      await sleep(100);
    }
  }

  async byLeader<P extends TopicPartition>(
    places: readonly P[],
  ): Promise<Map<string, { broker: Address; places: P[] }>> {
    const unknown = places.filter(({ topic }) => !this.#leaders.has(topic));
    if (unknown.length > 0)
      await this.sizesOf([...new Set(unknown.map(({ topic }) => topic))], false);
    const groups = new Map<string, { broker: Address; places: P[] }>();
    for (const place of places) {
      const broker = this.#leaders.get(place.topic)?.[place.partition];
      if (!broker) throw new ProtocolError(LEADER_NOT_AVAILABLE, `${nameOf(place)} has no leader`);
      const group = groups.get(shown(broker)) ?? { broker, places: [] };
      group.places.push(place);
      groups.set(shown(broker), group);
    }
    return groups;
  }

  async #unknownTopic(topic: string): Promise<JobError> {
    const known = [...(await this.describe(null, false)).keys()].sort();
    const some = known.slice(0, 10).join(", ") + (known.length > 10 ? ", ..." : "");
    return new JobError(
      `Kafka at ${this.settings.servers.map(shown).join(", ")} has no topic "${topic}". ` +
        `${known.length > 0 ? `It has: ${some}` : "It has none at all"}. Create the topic first.`,
    );
  }

  async #patiently<T>(
    patience: number,
    attempt: () => Promise<T>,
    retries = Number.POSITIVE_INFINITY,
  ): Promise<T> {
    const deadline = Date.now() + patience;
    for (let failures = 0; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (!mayPass(error) || Date.now() >= deadline || failures >= retries) throw error;
        await this.recover(error, Math.min(10 * 2 ** failures, LONGEST_BACKOFF));
      }
    }
  }

  async #askAny<Body, Reply>(
    brokers: readonly Address[],
    request: Request<Body, Reply>,
    body: Body,
  ): Promise<Reply> {
    const isLost = (broker: Address) => Number(this.#lost.has(shown(broker)));
    let failure: unknown = new ProtocolError(LEADER_NOT_AVAILABLE, "the cluster names no broker");
    for (const broker of brokers.toSorted((a, b) => isLost(a) - isLost(b))) {
      try {
        return await this.ask(broker, "control", request, body);
      } catch (error) {
        if (!(error instanceof Unreachable)) throw error;
        failure = error;
      }
    }
    throw failure;
  }
}

interface Topic<Entry> {
  readonly name: string;
  readonly partitions: Entry[];
}

/** Kafka's requests list partitions under their topics. */
export function byTopic<P extends TopicPartition, Entry>(
  places: readonly P[],
  entryOf: (place: P) => Entry,
): Topic<Entry>[] {
  const topics = new Map<string, Topic<Entry>>();
  for (const place of places) {
    const topic = topics.get(place.topic) ?? { name: place.topic, partitions: [] };
    topic.partitions.push(entryOf(place));
    topics.set(place.topic, topic);
  }
  return [...topics.values()];
}

/** What a reply says of each partition, with the name of its topic. */
export function partitionsIn<Entry>(reply: {
  readonly topics: readonly Topic<Entry>[];
}): (Entry & { topic: string })[] {
  return reply.topics.flatMap(({ name, partitions }) =>
    partitions.map((entry) => ({ ...entry, topic: name })),
  );
}
