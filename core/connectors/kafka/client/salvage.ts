/**
 * Finds out what became of a checkpoint's transaction that can no longer be committed. Either it has
 * been, or it timed out while the job was down. Then its messages are still in the log, marked as
 * aborted, and can be written again.
 */
import { nameOf, type PartitionOffset, type PreparedTransaction } from "../specs/specs.js";
import type { Cluster } from "./cluster.js";
import type { PlacedMessage } from "./delivery.js";
import { checkCode } from "./failures.js";
import type { RecordsBatch } from "./library.js";
import {
  endOf,
  type FetchSettings,
  fetchFrom,
  messagesIn,
  OFFSET_OUT_OF_RANGE,
  outcomeIn,
} from "./log.js";

const EVERYTHING: FetchSettings = {
  isolationLevel: 0,
  maxWait: 500,
  minBytes: 1,
  maxBytes: 2 ** 20,
  maxPartitionBytes: 2 ** 20,
};
/** The broker writes a transaction's markers a moment after it has decided. */
const PATIENCE_FOR_A_MARKER = 10_000;
const PATIENCE_FOR_THE_BROKER = 120_000;

/** Gives `rewrite` the messages if they were aborted. Returns how many it cannot account for. */
export async function salvage(
  cluster: Cluster,
  transaction: PreparedTransaction,
  rewrite: (messages: PlacedMessage[]) => Promise<void>,
): Promise<number> {
  let unaccounted = transaction.writes.reduce((sum, { count }) => sum + count, 0);
  const outcome = await outcomeOf(cluster, transaction);
  if (outcome !== "abort") return outcome === "commit" ? 0 : unaccounted;
  for (const start of transaction.writes) {
    const { topic, partition } = start;
    for await (const batch of batchesOf(cluster, transaction, start)) {
      if (outcomeIn(batch)) break;
      unaccounted -= batch.records.length;
      await rewrite(messagesIn(batch).map((message) => ({ ...message, topic, partition })));
    }
  }
  return unaccounted;
}

async function outcomeOf(cluster: Cluster, transaction: PreparedTransaction) {
  for (const start of transaction.writes) {
    for await (const batch of batchesOf(cluster, transaction, start)) {
      if (outcomeIn(batch)) return outcomeIn(batch);
    }
  }
  return undefined;
}

/** A transaction's batches in one partition, up to its marker, as far as the log still has them. */
async function* batchesOf(
  cluster: Cluster,
  { id, producerId, epoch }: PreparedTransaction,
  start: PartitionOffset,
): AsyncGenerator<RecordsBatch> {
  let place = start;
  for (let deadline = Date.now() + PATIENCE_FOR_A_MARKER; Date.now() < deadline; ) {
    const batches = await cluster.retrying(
      `read back the transaction "${id}"`,
      PATIENCE_FOR_THE_BROKER,
      async () => {
        const [{ broker }] = (await cluster.byLeader([place])).values();
        const fetched = (await fetchFrom(cluster, broker, [place], EVERYTHING)).get(nameOf(place));
        if (fetched?.errorCode === OFFSET_OUT_OF_RANGE) return null;
        checkCode(fetched?.errorCode ?? 0);
        return fetched?.batches ?? [];
      },
    );
    if (!batches) return;
    for (const batch of batches) {
      place = { ...place, offset: endOf(batch) };
      if (String(batch.producerId) !== producerId) continue;
      // To abort, the broker takes a later epoch. Anything else with one is a later transaction.
      if (batch.producerEpoch !== epoch && outcomeIn(batch) !== "abort") return;
      yield batch;
    }
    if (batches.length > 0) deadline = Date.now() + PATIENCE_FOR_A_MARKER;
  }
}
