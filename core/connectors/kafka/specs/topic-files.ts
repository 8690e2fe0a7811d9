/** Which files stand in for topics: what `--topic NAME=FILE` and `EBBTIDE_TOPICS` say. */
import { JobError } from "../../../base/errors.js";
import { localPath } from "../../../io/disk/paths.js";
import {
  checkTopic,
  isSubscribed,
  namedTopics,
  type Subscription,
  type TopicFile,
  type TopicFiles,
} from "./specs.js";

export function pathsByTopic(files: TopicFiles = []): Map<string, string> {
  return "listed" in files ? parseTopicFiles(files.listed, files.cwd) : new Map(files);
}

/** Reads `NAME=FILE,NAME=FILE`. A comma that no `NAME=` follows is part of a file's name. */
export function parseTopicFiles(listed = "", folder = process.cwd()): Map<string, string> {
  const files = new Map<string, string>();
  for (const entry of listed === "" ? [] : listed.split(/,\s*(?=[\w.-]+=)/)) {
    const [, topic, path] = /^([^=]*)=(.+)$/s.exec(entry) ?? [];
    if (!path) throw new JobError(`Expected a topic and its file as NAME=FILE, not "${entry}".`);
    checkTopic(topic);
    if (files.has(topic)) throw new JobError(`The topic "${topic}" is given two files.`);
    files.set(topic, localPath(path, folder));
  }
  return files;
}

/** The topics that a source reads from files. There are none if it reads from a broker. */
export function topicsInFiles(
  subscription: Subscription,
  files: ReadonlyMap<string, string>,
): TopicFile[] {
  const named = namedTopics(subscription);
  if (!named) {
    return [...files].filter(([topic]) => isSubscribed(subscription, { topic, partition: 0 }));
  }
  const found = named.filter((topic) => files.has(topic));
  const missing = named.find((topic) => !files.has(topic));
  if (found.length === 0 || missing === undefined) {
    return found.map((topic) => [topic, files.get(topic) as string]);
  }
  throw new JobError(
    `One source reads the topics "${found[0]}" and "${missing}", and only the first has a file. ` +
      `Add --topic ${missing}=FILE.`,
  );
}
