/** Reads files in place of topics. Each is one partition, each line a message, and it ends. */
import { statSync } from "node:fs";
import { SplitState } from "../../base/split-state.js";
import { FileError, onFile } from "../../io/disk/file-error.js";
import { FileReader } from "../files/file-reader.js";
import { type IncomingMessage, NO_HEADERS, type Payload } from "./specs/messages.js";
import type { OffsetsSpec, ReaderPosition, ReaderSpec } from "./specs/specs.js";
import type { Surroundings, TopicReader } from "./topic-reader.js";

/** Files take turns by lines, so that the size of a read never changes their order. */
const LINES_PER_TURN = 100;

interface TopicFile {
  readonly topic: string;
  readonly path: string;
  /** Lines have no time of their own. The file's is the same in every run. */
  readonly timestamp: number;
  readonly reader: FileReader;
  readonly stop: number;
  offset: number;
}

export class FileTopicReader implements TopicReader {
  readonly hasUnreadRecords = true;
  readonly isReady = true;
  isClosed = false;
  readonly #files: TopicFile[];
  readonly #surroundings: Surroundings<ReaderPosition>;
  readonly #hasKeys: boolean;

  constructor(
    { start, stop, hasKeysInFiles = false }: ReaderSpec,
    topics: readonly string[],
    surroundings: Surroundings<ReaderPosition>,
  ) {
    this.#surroundings = surroundings;
    this.#hasKeys = hasKeysInFiles;
    this.#files = topics.map((topic) => {
      const path = surroundings.files.get(topic) as string;
      const stats = onFile(path, () => statSync(path));
      if (!stats.isFile()) throw new FileError(path, undefined, "a topic needs a plain file.");
      return {
        topic,
        path,
        timestamp: Math.floor(stats.mtimeMs),
        reader: new FileReader({ paths: [path], format: { kind: "text" } }),
        stop: lineOf(stop, topic) ?? Number.POSITIVE_INFINITY,
        offset: 0,
      };
    });
    if (start.kind === "timestamp" || stop?.kind === "timestamp") {
      surroundings.note("A topic's file has no times, so offsets given as a time do not limit it.");
    }
    for (const file of this.#files) {
      const saved = surroundings.restored?.partitions.find(({ topic }) => topic === file.topic);
      skipTo(file, saved?.offset ?? lineOf(start, file.topic) ?? 0);
      if (!saved || file.offset === saved.offset) continue;
      this.close();
      const problem = `the checkpoint is ${saved.offset} lines into it, and it now has fewer.`;
      throw new FileError(file.path, undefined, problem);
    }
  }

  get hasEnded(): boolean {
    return this.#files.every(isOver);
  }

  get splits(): SplitState[] {
    return this.#files.map((file) => (isOver(file) ? SplitState.Ended : SplitState.Behind));
  }

  read(most: number): IncomingMessage[] {
    const messages: IncomingMessage[] = [];
    const turnOf = ({ offset }: TopicFile) => Math.floor(offset / LINES_PER_TURN);
    while (messages.length < most && !this.hasEnded) {
      const file = this.#files
        .filter((each) => !isOver(each))
        .reduce((first, other) => (turnOf(other) < turnOf(first) ? other : first));
      const leftInTurn = LINES_PER_TURN - (file.offset % LINES_PER_TURN);
      const { topic, timestamp, reader } = file;
      const split = this.#files.indexOf(file);
      const wanted = Math.min(most - messages.length, leftInTurn, file.stop - file.offset);
      for (const line of reader.read(wanted, 0)) {
        const offset = file.offset++;
        // Editors leave these, and no parser of messages takes one.
        if ((line as string).trim() === "") continue;
        const { key, value } = payloadOf(line as string, this.#hasKeys);
        messages.push({
          topic,
          partition: 0,
          offset,
          timestamp,
          isAppendTime: false,
          leaderEpoch: null,
          split,
          key,
          value,
          headers: NO_HEADERS,
        });
      }
      for (const note of reader.takeNotes()) this.#surroundings.note(note);
    }
    return messages;
  }

  placeOf({ split, offset }: IncomingMessage): string {
    return `${this.#files[split].path}, line ${offset + 1}`;
  }

  position(): ReaderPosition {
    return {
      partitions: this.#files.map(({ topic, offset }) => ({
        topic,
        partition: 0,
        offset,
        stop: null,
      })),
    };
  }

  /** A file has no consumer group. */
  commit(): void {}

  close(): void {
    for (const { reader } of this.#files) reader.close();
    this.isClosed = true;
  }

  /** Its lines are always at hand. */
  wait(): void {}
}

function isOver({ reader, offset, stop }: TopicFile): boolean {
  return reader.hasEnded || offset >= stop;
}

/** Only an offset given by number means something in a file, where it counts lines from 0. */
function lineOf(offsets: OffsetsSpec | null | undefined, topic: string): number | undefined {
  if (offsets?.kind !== "specific") return undefined;
  return offsets.offsets.find((each) => each.topic === topic && each.partition === 0)?.offset;
}

function skipTo(file: TopicFile, offset: number): void {
  while (file.offset < offset && !file.reader.hasEnded) {
    file.offset += file.reader.read(Math.min(offset - file.offset, 1000), 0).length;
  }
}

/** A key with nothing after its tab is a tombstone. */
function payloadOf(line: string, hasKeys: boolean): Pick<Payload, "key" | "value"> {
  const tab = hasKeys ? line.indexOf("\t") : -1;
  if (tab < 0) return { key: null, value: Buffer.from(line) };
  const value = line.slice(tab + 1);
  return { key: Buffer.from(line.slice(0, tab)), value: value === "" ? null : Buffer.from(value) };
}
