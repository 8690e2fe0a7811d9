/**
 * Every request that we send, and its reply. Each range of versions takes in those of Kafka 2.4 and
 * of Redpanda. The library has no range that goes so far back.
 */
import {
  always,
  array,
  boolean,
  bytes,
  type Field,
  type Fields,
  int8,
  int16,
  int32,
  int64,
  nullableArray,
  nullableString,
  since,
  string,
  struct,
} from "./fields.js";

export interface VersionRange {
  readonly oldest: number;
  readonly newest: number;
}

export interface Request<Body, Reply> extends VersionRange {
  /** As Kafka's `kafka-broker-api-versions.sh` lists it. */
  readonly name: string;
  readonly key: number;
  readonly firstFlexible?: number;
  readonly body: Field<Body>;
  readonly reply: Field<Reply>;
}

/** Stands for a replica, a generation, an epoch or an id that a plain client does not have. */
const NONE = -1;

/** Most requests and replies list partitions under their topics. */
function topicsOf<T>(partition: Field<T>) {
  return array(struct({ name: string, partitions: array(partition) }));
}

function partitionsWith<F extends Fields>(fields: F) {
  return topicsOf(struct({ partition: int32, ...fields }));
}

/** Every broker answers version 0, so this one needs no agreement. */
export const API_VERSIONS = {
  name: "ApiVersions",
  key: 18,
  oldest: 0,
  newest: 0,
  body: struct({}),
  reply: struct({
    errorCode: int16,
    ranges: array(struct({ key: int16, oldest: int16, newest: int16 })),
  }),
};

export const SASL_HANDSHAKE = {
  name: "SaslHandshake",
  key: 17,
  oldest: 1,
  newest: 1,
  body: struct({ mechanism: string }),
  reply: struct({ errorCode: int16, mechanisms: array(string) }),
};

export const SASL_AUTHENTICATE = {
  name: "SaslAuthenticate",
  key: 36,
  oldest: 0,
  newest: 2,
  firstFlexible: 2,
  body: struct({ authBytes: bytes }),
  reply: struct({
    errorCode: int16,
    errorMessage: nullableString,
    authBytes: bytes,
    sessionLifetimeMs: since(1, int64),
  }),
};

export const METADATA = {
  name: "Metadata",
  key: 3,
  oldest: 5,
  newest: 9,
  firstFlexible: 9,
  body: struct({
    topics: nullableArray(struct({ name: string })),
    createsTopics: boolean,
    includesClusterOperations: since(8, always(boolean, false)),
    includesTopicOperations: since(8, always(boolean, false)),
  }),
  reply: struct({
    throttleTime: int32,
    brokers: array(struct({ nodeId: int32, host: string, port: int32, rack: nullableString })),
    clusterId: nullableString,
    controllerId: int32,
    topics: array(
      struct({
        errorCode: int16,
        name: string,
        isInternal: boolean,
        partitions: array(
          struct({
            errorCode: int16,
            partition: int32,
            leaderId: int32,
            leaderEpoch: since(7, int32),
            replicas: array(int32),
            replicasInSync: array(int32),
            replicasOffline: array(int32),
          }),
        ),
        operations: since(8, int32),
      }),
    ),
    operations: since(8, int32),
  }),
};

export const FIND_COORDINATOR = {
  name: "FindCoordinator",
  key: 10,
  oldest: 1,
  newest: 3,
  firstFlexible: 3,
  body: struct({ key: string, kind: int8 }),
  reply: struct({
    throttleTime: int32,
    errorCode: int16,
    errorMessage: nullableString,
    nodeId: int32,
    host: string,
    port: int32,
  }),
};

/** Version 7 is the first that takes every codec. */
export const PRODUCE = {
  name: "Produce",
  key: 0,
  oldest: 7,
  newest: 9,
  firstFlexible: 9,
  body: struct({
    transactionalId: nullableString,
    acks: int16,
    timeout: int32,
    topics: partitionsWith({ records: bytes }),
  }),
  reply: struct({
    topics: partitionsWith({
      errorCode: int16,
      baseOffset: int64,
      logAppendTime: int64,
      logStartOffset: int64,
      recordErrors: since(8, array(struct({ index: int32, message: nullableString }))),
      errorMessage: since(8, nullableString),
    }),
    throttleTime: int32,
  }),
};

/** Version 10 is the first that gives every codec. */
export const FETCH = {
  name: "Fetch",
  key: 1,
  oldest: 10,
  newest: 12,
  firstFlexible: 12,
  body: struct({
    replicaId: always(int32, NONE),
    maxWait: int32,
    minBytes: int32,
    maxBytes: int32,
    isolationLevel: int8,
    // With this id and epoch, the broker keeps no fetch session.
    sessionId: always(int32, 0),
    sessionEpoch: always(int32, NONE),
    topics: partitionsWith({
      leaderEpoch: always(int32, NONE),
      offset: int64,
      lastFetchedEpoch: since(12, always(int32, NONE)),
      logStartOffset: always(int64, BigInt(NONE)),
      maxBytes: int32,
    }),
    forgottenTopics: always(topicsOf(int32), []),
    rack: since(11, always(string, "")),
  }),
  reply: struct({
    throttleTime: int32,
    errorCode: int16,
    sessionId: int32,
    topics: partitionsWith({
      errorCode: int16,
      highWatermark: int64,
      lastStableOffset: int64,
      logStartOffset: int64,
      abortedTransactions: array(struct({ producerId: int64, firstOffset: int64 })),
      preferredReplica: since(11, int32),
      records: bytes,
    }),
  }),
};

export const LIST_OFFSETS = {
  name: "ListOffsets",
  key: 2,
  oldest: 2,
  newest: 6,
  firstFlexible: 6,
  body: struct({
    replicaId: always(int32, NONE),
    isolationLevel: int8,
    topics: partitionsWith({ leaderEpoch: since(4, always(int32, NONE)), timestamp: int64 }),
  }),
  reply: struct({
    throttleTime: int32,
    topics: partitionsWith({
      errorCode: int16,
      timestamp: int64,
      offset: int64,
      leaderEpoch: since(4, int32),
    }),
  }),
};

export const OFFSET_COMMIT = {
  name: "OffsetCommit",
  key: 8,
  oldest: 5,
  newest: 8,
  firstFlexible: 8,
  body: struct({
    group: string,
    generation: always(int32, NONE),
    memberId: always(string, ""),
    instanceId: since(7, always(nullableString, null)),
    topics: partitionsWith({
      offset: int64,
      leaderEpoch: since(6, always(int32, NONE)),
      metadata: always(string, ""),
    }),
  }),
  reply: struct({ throttleTime: int32, topics: partitionsWith({ errorCode: int16 }) }),
};

export const OFFSET_FETCH = {
  name: "OffsetFetch",
  key: 9,
  oldest: 3,
  newest: 7,
  firstFlexible: 6,
  body: struct({
    group: string,
    topics: topicsOf(int32),
    requiresStable: since(7, always(boolean, true)),
  }),
  reply: struct({
    throttleTime: int32,
    topics: partitionsWith({
      offset: int64,
      leaderEpoch: since(5, int32),
      metadata: nullableString,
      errorCode: int16,
    }),
    errorCode: int16,
  }),
};

export const INIT_PRODUCER_ID = {
  name: "InitProducerId",
  key: 22,
  oldest: 0,
  newest: 3,
  firstFlexible: 2,
  body: struct({
    transactionalId: nullableString,
    timeout: int32,
    producerId: since(3, always(int64, BigInt(NONE))),
    epoch: since(3, always(int16, NONE)),
  }),
  reply: struct({ throttleTime: int32, errorCode: int16, producerId: int64, epoch: int16 }),
};

const TRANSACTION = { transactionalId: string, producerId: int64, epoch: int16 };

export const ADD_PARTITIONS_TO_TXN = {
  name: "AddPartitionsToTxn",
  key: 24,
  oldest: 0,
  newest: 3,
  firstFlexible: 3,
  body: struct({ ...TRANSACTION, topics: topicsOf(int32) }),
  reply: struct({ throttleTime: int32, topics: partitionsWith({ errorCode: int16 }) }),
};

export const END_TXN = {
  name: "EndTxn",
  key: 26,
  oldest: 0,
  newest: 3,
  firstFlexible: 3,
  body: struct({ ...TRANSACTION, commits: boolean }),
  reply: struct({ throttleTime: int32, errorCode: int16 }),
};

/** Kafka has it from 3.0 on. */
export const LIST_TRANSACTIONS = {
  name: "ListTransactions",
  key: 66,
  oldest: 0,
  newest: 0,
  firstFlexible: 0,
  body: struct({ states: array(string), producerIds: always(array(int64), []) }),
  reply: struct({
    throttleTime: int32,
    errorCode: int16,
    unknownStates: array(string),
    transactions: array(struct({ id: string, producerId: int64, state: string })),
  }),
};
