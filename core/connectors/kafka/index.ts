/**
 * Kafka topics as sources and sinks. This entry point needs Node.
 * @module ebbtide/kafka
 */
export { KafkaSink, type KafkaSinkOptions } from "./kafka-sink.js";
export {
  type KafkaMessage,
  type KafkaOffsets,
  KafkaSource,
  type KafkaSourceOptions,
} from "./kafka-source.js";
export type { KafkaOptions } from "./options.js";
export {
  bytesSchema,
  csvSchema,
  type DeserializationSchema,
  jsonSchema,
  type Schema,
  type SerializationSchema,
  stringSchema,
} from "./schemas.js";
export type { DeliveryGuarantee, OffsetReset, PartitionOffset, TopicPartition } from "./specs.js";
