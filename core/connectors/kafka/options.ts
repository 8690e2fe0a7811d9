/** What the typed API's source and sink have in common. */

import { type Location, localPath } from "../files/paths.js";
import type { Properties } from "./specs.js";
import { parseTopicFiles } from "./topic-files.js";

/** The options of both a source and a sink. */
export interface KafkaOptions {
  /** Such as `"localhost:9092"`. Separate several with commas. */
  readonly bootstrapServers?: string;
  /** Such as `"security.protocol"` or `"compression.type"`, under the names of Kafka's Java client. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
  /** Files of lines that stand in for topics, by topic. The default is what `EBBTIDE_TOPICS` says. */
  readonly topicFiles?: Readonly<Record<string, Location>>;
  /** Hears of a lost broker, and the like. The default is to warn. */
  readonly onNote?: (text: string) => void;
}

/** @internal */
export const COMMON_OPTIONS = ["bootstrapServers", "properties", "topicFiles", "onNote"] as const;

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
export function surroundingsOf({ topicFiles, onNote }: KafkaOptions) {
  const given = Object.entries(topicFiles ?? {}).map(
    ([topic, path]) => [topic, localPath(path)] as const,
  );
  return {
    files: topicFiles ? new Map(given) : parseTopicFiles(process.env.EBBTIDE_TOPICS),
    note: onNote ?? ((text: string) => console.warn(`ebbtide: ${text}`)),
  };
}

/**
 * Lets a promise wait for news of a background thread.
 * @internal
 */
export class News {
  #wake = () => {};

  readonly announce = (): void => this.#wake();

  async until(isDone: () => boolean): Promise<void> {
    while (!isDone()) {
      const earlier = this.#wake;
      await new Promise<void>((resolve) => {
        // Nothing else may be keeping the process alive.
        const timer = setTimeout(resolve, 1000);
        this.#wake = () => {
          this.#wake = () => {};
          clearTimeout(timer);
          resolve();
          earlier();
        };
      });
    }
  }
}
