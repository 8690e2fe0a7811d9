/** A reader's thread: finds the partitions, and fetches from each leader while the job has room. */
import { JobError } from "../../../base/errors.js";
import { SplitState } from "../../../base/split-state.js";
import type { Caller, Service } from "../../../io/threads/service.js";
import { type PackedPayloads, pack, sizeOf } from "../specs/messages.js";
import {
  type Address,
  type ConsumerSettings,
  consumerSettings,
  PropertyReader,
} from "../specs/properties.js";
import {
  isSubscribed,
  namedTopics,
  nameOf,
  type PartitionOffset,
  type PartitionPosition,
  type ReaderPosition,
  type ReaderSpec,
  type TopicPartition,
} from "../specs/specs.js";
import { Cluster } from "./cluster.js";
import { checkCode, mayPass, worded } from "./failures.js";
import {
  endOf,
  type Fetched,
  fetchFrom,
  type LoggedMessage,
  messagesIn,
  OFFSET_OUT_OF_RANGE,
  visibleBatches,
} from "./log.js";
import { Offsets } from "./offsets.js";

export interface FetcherSetup {
  readonly spec: ReaderSpec;
  readonly restored: ReaderPosition | null;
}

/** The next messages of one partition, which may be none. */
export interface Chunk {
  readonly split: number;
  readonly payloads: PackedPayloads;
  readonly offsets: Float64Array;
  readonly timestamps: Float64Array;
  readonly leaderEpochs: Int32Array;
  readonly isAppendTime: boolean;
  readonly nextOffset: number;
  readonly state: SplitState;
  readonly size: number;
}

type Assigned = PartitionPosition & { readonly state: SplitState };

export type FetcherEvent = Chunk | { readonly assigned: readonly Assigned[] };
export type FetcherOrder =
  { readonly taken: number } | { readonly commit: readonly PartitionOffset[] };

interface Split extends TopicPartition {
  readonly id: number;
  readonly stop: number | null;
  offset: number;
  state: SplitState;
  latestTimestamp: number;
  isBeingFetched: boolean;
}

const MOST_BYTES_AHEAD = 2 ** 22;
/** A source has its place, so it loses nothing by waiting for a broker. */
const FOR_EVER = Number.POSITIVE_INFINITY;
const PATIENCE_FOR_A_COMMIT = 4000;
const BACKOFF = 200;

export class Fetcher implements Service<FetcherOrder> {
  readonly #spec: ReaderSpec;
  readonly #caller: Caller<FetcherEvent>;
  readonly #settings: ConsumerSettings;
  readonly #cluster: Cluster;
  readonly #offsets: Offsets;
  readonly #splits: Split[] = [];
  readonly #busyLeaders = new Set<string>();
  #bytesAhead = 0;
  #hasChanged = false;
  #wake = () => {};
  #uncommitted: readonly PartitionOffset[] = [];
  #commits = Promise.resolve();

  constructor({ spec, restored }: FetcherSetup, caller: Caller<FetcherEvent>) {
    this.#spec = spec;
    this.#caller = caller;
    const properties = new PropertyReader(spec.properties);
    this.#settings = consumerSettings(properties, spec);
    this.#cluster = new Cluster(properties, caller.note);
    this.#offsets = new Offsets(this.#cluster, this.#settings);
    properties.checkTheRest(caller.note);
    const reset = properties.text("auto.offset.reset");
    if (reset && reset.toLowerCase() !== this.#settings.reset) {
      caller.note(`As in Flink, a Kafka source's starting offsets overrule "auto.offset.reset".`);
    }
    this.#run(restored).catch(caller.fail);
  }

  obey(order: FetcherOrder): void {
    if ("taken" in order) {
      this.#bytesAhead -= order.taken;
      this.#lookAgain();
    } else {
      this.#uncommitted = order.commit;
      this.#commits = this.#commits.then(() => this.#commit());
    }
  }

  close(): Promise<void> {
    return this.#commits;
  }

  async #run(restored: ReaderPosition | null): Promise<void> {
    const { subscription } = this.#spec;
    const { discoveryInterval } = this.#settings;
    await this.#cluster.reach(namedTopics(subscription)?.[0]);
    await this.#discover(restored?.partitions ?? [], restored === null);
    if ("pattern" in subscription && this.#splits.length === 0) {
      this.#caller.note(`No Kafka topic matches the pattern "${subscription.pattern}" at present.`);
    }
    let isDiscoveryDue = false;
    if (discoveryInterval !== null) {
      setInterval(() => {
        isDiscoveryDue = true;
        this.#lookAgain();
      }, discoveryInterval);
    }
    for (;;) {
      this.#hasChanged = false;
      if (isDiscoveryDue) await this.#discover([], false);
      isDiscoveryDue = false;
      if (this.#bytesAhead < MOST_BYTES_AHEAD) await this.#startFetches();
      if (this.#hasChanged) continue;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #lookAgain(): void {
    this.#hasChanged = true;
    this.#wake();
  }

  /** A partition that appears after the job's first start is read from its beginning. */
  async #discover(restored: readonly PartitionPosition[], isFirstStart: boolean): Promise<void> {
    const { subscription, start, stop } = this.#spec;
    const known = new Set([...this.#splits, ...restored].map(nameOf));
    const found = await this.#cluster.retrying("find the source's offsets", FOR_EVER, async () => {
      const places = (await this.#subscribedPartitions()).filter(
        (each) => !known.has(nameOf(each)),
      );
      const starts = await this.#offsets.resolve(
        isFirstStart ? start : { kind: "earliest" },
        places,
      );
      const stops = stop ? await this.#offsets.resolve(stop, places) : [];
      return places.map((place, i) => ({ ...place, offset: starts[i], stop: stops[i] ?? null }));
    });
    const assigned = [...restored, ...found].map((each) => {
      const isOver = each.offset >= (each.stop ?? FOR_EVER) || !isSubscribed(subscription, each);
      return { ...each, state: isOver ? SplitState.Ended : SplitState.Behind };
    });
    for (const each of assigned) {
      this.#splits.push({
        ...each,
        id: this.#splits.length,
        latestTimestamp: 0,
        isBeingFetched: false,
      });
    }
    this.#caller.post({ assigned });
  }

  async #subscribedPartitions(): Promise<TopicPartition[]> {
    const { subscription } = this.#spec;
    const named = namedTopics(subscription);
    const sizes = await (named
      ? this.#cluster.sizesOf(named, this.#settings.createsTopics)
      : this.#cluster.describe(null, false));
    for (const { topic, partition } of "partitions" in subscription
      ? subscription.partitions
      : []) {
      if (partition < (sizes.get(topic) as number)) continue;
      throw new JobError(
        `The Kafka topic "${topic}" has no partition ${partition}, only ${sizes.get(topic)} from 0 on.`,
      );
    }
    return [...sizes.keys()]
      .sort()
      .flatMap((topic) =>
        Array.from({ length: sizes.get(topic) as number }, (_, partition) => ({
          topic,
          partition,
        })),
      )
      .filter((place) => isSubscribed(subscription, place));
  }

  async #startFetches(): Promise<void> {
    const waiting = this.#splits.filter(
      (each) => each.state !== SplitState.Ended && !each.isBeingFetched,
    );
    // A full reply leaves out the last, so those furthest behind in time go first.
    waiting.sort((a, b) => a.latestTimestamp - b.latestTimestamp);
    const groups = await this.#cluster.retrying("find the leaders", FOR_EVER, () =>
      this.#cluster.byLeader(waiting),
    );
    for (const [leader, { broker, places }] of groups) {
      if (this.#busyLeaders.has(leader)) continue;
      this.#busyLeaders.add(leader);
      for (const split of places) split.isBeingFetched = true;
      this.#fetch(broker, places).then(() => {
        this.#busyLeaders.delete(leader);
        for (const split of places) split.isBeingFetched = false;
        this.#lookAgain();
      }, this.#caller.fail);
    }
  }

  async #fetch(broker: Address, splits: readonly Split[]): Promise<void> {
    let inHand = splits[0];
    try {
      const replies = await fetchFrom(this.#cluster, broker, splits, this.#settings);
      for (inHand of splits) {
        const fetched = replies.get(nameOf(inHand));
        if (fetched?.errorCode === OFFSET_OUT_OF_RANGE) await this.#reset(inHand);
        else if (fetched) this.#accept(inHand, fetched);
      }
    } catch (error) {
      if (!mayPass(error)) throw worded(error, `read ${nameOf(inHand)}`);
      await this.#cluster.recover(error, BACKOFF);
    }
  }

  #accept(split: Split, fetched: Fetched): void {
    checkCode(fetched.errorCode);
    const stop = split.stop ?? FOR_EVER;
    const messages = visibleBatches(fetched)
      .flatMap(messagesIn)
      .filter(({ offset }) => offset >= split.offset && offset < stop);
    const last = fetched.batches.at(-1);
    const next = Math.min(Math.max(split.offset, last ? endOf(last) : 0), stop);
    const end =
      this.#settings.isolationLevel === 1 ? fetched.lastStableOffset : fetched.highWatermark;
    this.#advance(split, messages, next, next < end);
  }

  async #reset(split: Split): Promise<void> {
    const { reset } = this.#settings;
    const problem = `The offset ${split.offset} is not in the Kafka partition ${nameOf(split)}`;
    if (reset === "none") throw new JobError(`${problem}. Its messages may have expired.`);
    const [offset] = await this.#offsets.resolve({ kind: reset }, [split]);
    this.#caller.note(`${problem}. Reading goes on from the ${reset}, ${offset}.`);
    this.#advance(split, [], offset, true);
  }

  #advance(split: Split, messages: LoggedMessage[], nextOffset: number, isBehind: boolean): void {
    let state = isBehind ? SplitState.Behind : SplitState.CaughtUp;
    if (nextOffset >= (split.stop ?? FOR_EVER)) state = SplitState.Ended;
    if (nextOffset === split.offset && state === split.state) return;
    split.offset = nextOffset;
    split.state = state;
    split.latestTimestamp = messages.at(-1)?.timestamp ?? split.latestTimestamp;
    const chunk: Chunk = {
      split: split.id,
      payloads: pack(messages),
      offsets: new Float64Array(messages.map(({ offset }) => offset)),
      timestamps: new Float64Array(messages.map(({ timestamp }) => timestamp)),
      leaderEpochs: new Int32Array(messages.map(({ leaderEpoch }) => leaderEpoch)),
      isAppendTime: messages[0]?.isAppendTime ?? false,
      nextOffset,
      state,
      size: messages.reduce((sum, message) => sum + sizeOf(message), 0),
    };
    this.#bytesAhead += chunk.size;
    this.#caller.post(chunk, [chunk.payloads.bytes]);
  }

  /** As in Flink, a failure does not stop the job, whose true position is in its checkpoints. */
  async #commit(): Promise<void> {
    const offsets = this.#uncommitted.filter((each) => isSubscribed(this.#spec.subscription, each));
    this.#uncommitted = [];
    if (offsets.length === 0) return;
    const task = `commit the offsets of the group "${this.#settings.group}"`;
    await this.#cluster
      .retrying(task, PATIENCE_FOR_A_COMMIT, () => this.#offsets.commit(offsets))
      .catch((error) => this.#caller.note(error.message));
  }
}
