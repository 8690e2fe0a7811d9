/** Reads files in place of topics. Each is one partition, each line a message, and it ends. */
import { statSync } from "node:fs";
import { SplitState } from "../../runtime/protocol.js";
import { FileError, onFile } from "../files/file-error.js";
import { FileReader } from "../files/file-reader.js";
import { type IncomingMessage, NO_HEADERS } from "./messages.js";
import type { ReaderPosition } from "./specs.js";
import type { Surroundings, TopicReader } from "./topic-reader.js";

/** Files take turns by lines, so that the size of a read never changes their order. */
const LINES_PER_TURN = 100;

interface TopicFile {
  readonly topic: string;
  readonly path: string;
  /** Lines have no time of their own. The file's is the same in every run. */
  readonly timestamp: number;
  readonly reader: FileReader;
  offset: number;
}

export class FileTopicReader implements TopicReader {
  readonly hasNews = true;
  readonly isReady = true;
  isClosed = false;
  readonly #files: TopicFile[];
  readonly #surroundings: Surroundings<ReaderPosition>;

  constructor(topics: readonly string[], surroundings: Surroundings<ReaderPosition>) {
    this.#surroundings = surroundings;
    this.#files = topics.map((topic) => {
      const path = surroundings.files.get(topic) as string;
      const stats = onFile(path, () => statSync(path));
      if (!stats.isFile()) throw new FileError(path, undefined, "a topic needs a plain file.");
      const reader = new FileReader({ paths: [path], format: { kind: "text" } });
      return { topic, path, timestamp: Math.floor(stats.mtimeMs), reader, offset: 0 };
    });
    for (const { topic, offset } of surroundings.restored?.partitions ?? []) {
      const file = this.#files.find((each) => each.topic === topic);
      while (file && file.offset < offset && !file.reader.hasEnded) {
        file.offset += file.reader.read(Math.min(offset - file.offset, 1000), 0).length;
      }
    }
  }

  get hasEnded(): boolean {
    return this.#files.every(({ reader }) => reader.hasEnded);
  }

  get splits(): SplitState[] {
    return this.#files.map(({ reader }) =>
      reader.hasEnded ? SplitState.Ended : SplitState.Behind,
    );
  }

  read(most: number): IncomingMessage[] {
    const messages: IncomingMessage[] = [];
    const turnOf = ({ offset }: TopicFile) => Math.floor(offset / LINES_PER_TURN);
    while (messages.length < most && !this.hasEnded) {
      const file = this.#files
        .filter(({ reader }) => !reader.hasEnded)
        .reduce((first, other) => (turnOf(other) < turnOf(first) ? other : first));
      const leftInTurn = LINES_PER_TURN - (file.offset % LINES_PER_TURN);
      const { topic, timestamp, reader } = file;
      const split = this.#files.indexOf(file);
      for (const line of reader.read(Math.min(most - messages.length, leftInTurn), 0)) {
        messages.push({
          topic,
          partition: 0,
          offset: file.offset++,
          timestamp,
          isAppendTime: false,
          leaderEpoch: null,
          split,
          key: null,
          value: Buffer.from(line as string),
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
