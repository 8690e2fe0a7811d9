import { JobError } from "../../core/entries/bindings/errors.js";
import { parseTopicFiles } from "../../core/entries/bindings/topics.js";

/**
 * Hands `--topic NAME=FILE` on to the script, on any host, through `EBBTIDE_TOPICS`. The paths are
 * made absolute, since a script may change its folder. Returns what is wrong with them, if anything.
 */
export function useTopicFiles(given: readonly string[]): string | undefined {
  try {
    const files = new Map([
      ...parseTopicFiles(process.env.EBBTIDE_TOPICS),
      ...parseTopicFiles(given.map(checked).join(",")),
    ]);
    process.env.EBBTIDE_TOPICS = [...files].map(([topic, path]) => `${topic}=${path}`).join(",");
    return undefined;
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    return `--topic: ${error.message}`;
  }
}

/** Joined to the one before, a bad entry would pass for the end of a file's name. */
function checked(entry: string): string {
  parseTopicFiles(entry);
  return entry;
}
