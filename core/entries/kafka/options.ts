/** What the typed API's source and sink have in common. */

import type { Properties, TopicFiles } from "../../connectors/kafka/specs/specs.js";
import { parseTopicFiles } from "../../connectors/kafka/specs/topic-files.js";
import { type Location, localPath } from "../../io/disk/paths.js";

/** The options of both a source and a sink. */
export interface KafkaOptions {
  /** Such as `"localhost:9092"`. Separate several with commas. */
  readonly bootstrapServers?: string;
  /** Such as `"security.protocol"` or `"compression.type"`, under the names of Kafka's Java client. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
  /** Files of lines that stand in for topics, by topic. The default is what `EBBTIDE_TOPICS` says. */
  readonly topicFiles?: Readonly<Record<string, Location>>;
}

/** @internal */
export const COMMON_OPTIONS = ["bootstrapServers", "properties", "topicFiles"] as const;

/** @internal */
export function propertiesOf(
  { bootstrapServers, properties }: KafkaOptions,
  more: Record<string, string | undefined> = {},
): Properties {
  const named = Object.entries({ "bootstrap.servers": bootstrapServers, ...more });
  const all = [...Object.entries(properties ?? {}), ...named].filter(
    ([, value]) => value !== undefined,
  );
  return Object.fromEntries(all.map(([name, value]) => [name, String(value)]));
}

/** @internal */
export function filesOf({ topicFiles }: KafkaOptions): TopicFiles {
  if (!topicFiles) return [...parseTopicFiles(process.env.EBBTIDE_TOPICS)];
  return Object.entries(topicFiles).map(([topic, path]) => [topic, localPath(path)]);
}
