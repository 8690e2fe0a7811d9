/** What a host of the engine needs to read and write Kafka's topics, or the files in their place. */
import { BrokerReader } from "./broker-reader.js";
import { FileTopicReader } from "./file-topic-reader.js";
import type { ReaderPosition, ReaderSpec } from "./specs/specs.js";
import { topicsInFiles } from "./topic-files.js";
import type { Surroundings, TopicReader } from "./topic-reader.js";

export * from "./specs/messages.js";
export * from "./specs/specs.js";
export * from "./topic-files.js";
export * from "./topic-reader.js";
export * from "./topic-writer.js";

export function openReader(
  spec: ReaderSpec,
  surroundings: Surroundings<ReaderPosition>,
): TopicReader {
  const topics = topicsInFiles(spec.subscription, surroundings.files);
  return topics.length > 0
    ? new FileTopicReader(spec, topics, surroundings)
    : new BrokerReader(spec, surroundings);
}
