/**
 * The part of `@platformatic/kafka` that is used: connections, SASL, requests and record batches.
 * Its consumer and producer are not, since the one always joins a group and the other cannot commit
 * a transaction that an earlier process began. The build bundles this module, which keeps the rest
 * of that package, a third of an install, out of it.
 */
import { compressionsAlgorithms } from "@platformatic/kafka";
import { decompress } from "fzstd";
import { snappyBlocksOf } from "./snappy.js";

export {
  addPartitionsToTxnV3,
  Connection,
  type ConnectionOptions,
  endTxnV3,
  fetchV12,
  findCoordinatorV4,
  IS_CONTROL,
  IS_TRANSACTIONAL,
  initProducerIdV3,
  listOffsetsV6,
  listTransactionsV0,
  type MessageRecord,
  metadataV9,
  murmur2,
  NumericMap,
  offsetCommitV8,
  offsetFetchV8,
  ProtocolError,
  produceV9,
  type RecordsBatch,
  ResponseError,
} from "@platformatic/kafka";

const { snappy, zstd } = compressionsAlgorithms;

const decompressBlock = snappy.decompressSync;
Object.assign(snappy, {
  decompressSync: (data: Buffer) => Buffer.concat(snappyBlocksOf(data).map(decompressBlock)),
});

/** Node has Zstandard from 22.15 on. A topic's producers choose the codec, so reading always works. */
export const CAN_WRITE_ZSTD = zstd.available;
if (!CAN_WRITE_ZSTD) {
  Object.assign(zstd, { decompressSync: (data: Buffer) => Buffer.from(decompress(data)) });
}
