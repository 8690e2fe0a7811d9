/** Reads record batches from partitions, and makes sense of their transactions. */
import { type Header, NO_HEADERS, type Payload } from "../messages.js";
import type { Address, ConsumerSettings } from "../properties.js";
import { nameOf, type PartitionOffset } from "../specs.js";
import { byTopic, type Cluster } from "./cluster.js";
import { checkCode, replyDespite } from "./failures.js";
import { fetchV12, IS_CONTROL, IS_TRANSACTIONAL, type RecordsBatch } from "./library.js";

export const OFFSET_OUT_OF_RANGE = 1;
const IS_APPEND_TIME = 1 << 3;
/** With this epoch and no id, the broker keeps no fetch session. */
const NO_SESSION = -1;

export type FetchSettings = Pick<
  ConsumerSettings,
  "maxWait" | "minBytes" | "maxBytes" | "maxPartitionBytes" | "isolationLevel"
>;

export type Fetched = fetchV12.FetchResponsePartition;

/** By the name of the partition. Each may have an error of its own. */
export async function fetchFrom(
  cluster: Cluster,
  broker: Address,
  wanted: readonly PartitionOffset[],
  { maxWait, minBytes, maxBytes, maxPartitionBytes, isolationLevel }: FetchSettings,
): Promise<Map<string, Fetched>> {
  const topics = byTopic(wanted).map(([topic, places]) => ({
    // This version of the request has names where later ones have ids.
    topicId: topic,
    partitions: places.map(({ partition, offset }) => ({
      partition,
      currentLeaderEpoch: -1,
      fetchOffset: BigInt(offset),
      lastFetchedEpoch: -1,
      partitionMaxBytes: maxPartitionBytes,
    })),
  }));
  const reply = await cluster.ask(broker, "data", (line) =>
    fetchV12.api
      .async(line, maxWait, minBytes, maxBytes, isolationLevel, 0, NO_SESSION, topics, [], "")
      .catch(replyDespite<fetchV12.FetchResponse>),
  );
  checkCode(reply.errorCode);
  const fetched = new Map<string, Fetched>();
  for (const { topicId: topic, partitions } of reply.responses) {
    for (const each of partitions)
      fetched.set(nameOf({ topic, partition: each.partitionIndex }), each);
  }
  return fetched;
}

/** The offset after a batch. Compaction may have taken its last records. */
export function endOf({ firstOffset, lastOffsetDelta }: RecordsBatch): number {
  return Number(firstOffset) + lastOffsetDelta + 1;
}

/** How a batch ends its producer's transaction, if it is a marker. */
export function outcomeIn({ attributes, records }: RecordsBatch): "abort" | "commit" | undefined {
  if (!(attributes & IS_CONTROL)) return undefined;
  return (["abort", "commit"] as const)[records[0]?.key?.readInt16BE(2) ?? -1];
}

/** Leaves out markers, and the batches of the transactions that the broker lists as aborted. */
export function visibleBatches({ records = [], abortedTransactions }: Fetched): RecordsBatch[] {
  const ahead = abortedTransactions.toSorted((a, b) => Number(b.firstOffset - a.firstOffset));
  const aborted = new Set<bigint>();
  return records.filter((batch) => {
    while (ahead.length > 0 && ahead[ahead.length - 1].firstOffset < endOf(batch)) {
      aborted.add((ahead.pop() as (typeof ahead)[number]).producerId);
    }
    if (outcomeIn(batch) === "abort") aborted.delete(batch.producerId);
    if (batch.attributes & IS_CONTROL) return false;
    return !(batch.attributes & IS_TRANSACTIONAL && aborted.has(batch.producerId));
  });
}

export interface LoggedMessage extends Payload {
  readonly offset: number;
  readonly timestamp: number;
  readonly isAppendTime: boolean;
  readonly leaderEpoch: number;
}

export function messagesIn(batch: RecordsBatch): LoggedMessage[] {
  const isAppendTime = (batch.attributes & IS_APPEND_TIME) !== 0;
  const firstOffset = Number(batch.firstOffset);
  const firstTime = Number(isAppendTime ? batch.maxTimestamp : batch.firstTimestamp);
  return batch.records.map(({ offsetDelta, timestampDelta, key, value, headers }) => ({
    offset: firstOffset + offsetDelta,
    timestamp: isAppendTime ? firstTime : firstTime + Number(timestampDelta),
    isAppendTime,
    leaderEpoch: batch.partitionLeaderEpoch,
    key,
    value,
    headers:
      headers.length === 0 ? NO_HEADERS : headers.map(([name, its]): Header => [String(name), its]),
  }));
}
