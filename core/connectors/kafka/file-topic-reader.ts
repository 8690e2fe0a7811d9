/** Reads files in place of topics. Each is one partition, each line a message, and it ends. */
import { statSync } from "node:fs";
import { BadInput } from "../../base/problems.js";
import { SplitState } from "../../base/split-state.js";
import { FileError, onFile } from "../../io/disk/file-error.js";
import { FileLines } from "../../io/disk/file-lines.js";
import { TextParser } from "../../io/lines.js";
import { type IncomingMessage, NO_HEADERS, type Payload } from "./specs/messages.js";
import type { OffsetsSpec, ReaderPosition, ReaderSpec, TopicFile } from "./specs/specs.js";
import type { TopicReader } from "./topic-reader.js";

/** Files take turns by lines, so that the size of a read never changes their order. */
const LINES_PER_TURN = 100;

interface OpenFile {
  readonly topic: string;
  readonly path: string;
  /** Lines have no time of their own. The file's is the same in every run. */
  readonly timestamp: number;
  readonly lines: FileLines;
  readonly parser: TextParser;
  readonly stop: number;
  offset: number;
  isExhausted: boolean;
}

export class FileTopicReader implements TopicReader {
  readonly hasUnreadRecords = true;
  readonly #files: OpenFile[];

  constructor(
    private readonly spec: ReaderSpec,
    paths: readonly TopicFile[],
    private readonly restored: ReaderPosition | null,
    private readonly note: (text: string) => void,
  ) {
    this.#files = paths.map(([topic, path]) => {
      const stats = onFile(path, () => statSync(path));
      if (!stats.isFile()) throw new FileError(path, undefined, "a topic needs a plain file.");
      const lines = new FileLines(path);
      return {
        topic,
        path,
        timestamp: Math.floor(stats.mtimeMs),
        lines,
        parser: new TextParser(lines),
        stop: lineOf(spec.stop, topic) ?? Number.POSITIVE_INFINITY,
        offset: 0,
        isExhausted: false,
      };
    });
  }

  start(): void {
    const { start, stop } = this.spec;
    if (start.kind === "timestamp" || stop?.kind === "timestamp") {
      this.note("A topic's file has no times, so offsets given as a time do not limit it.");
    }
    for (const file of this.#files) {
      const saved = this.restored?.partitions.find(({ topic }) => topic === file.topic);
      const first = saved?.offset ?? lineOf(start, file.topic) ?? 0;
      while (file.offset < first && !file.isExhausted) this.#nextLine(file);
      if (!saved || file.offset === saved.offset) continue;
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
    const turnOf = ({ offset }: OpenFile) => Math.floor(offset / LINES_PER_TURN);
    while (messages.length < most && !this.hasEnded) {
      const file = this.#files
        .filter((each) => !isOver(each))
        .reduce((first, other) => (turnOf(other) < turnOf(first) ? other : first));
      const leftInTurn = LINES_PER_TURN - (file.offset % LINES_PER_TURN);
      const { topic, timestamp } = file;
      const split = this.#files.indexOf(file);
      const wanted = Math.min(most - messages.length, leftInTurn, file.stop - file.offset);
      for (let left = wanted; left > 0 && !file.isExhausted; left--) {
        const { offset } = file;
        const line = this.#nextLine(file);
        // Editors leave blank lines, and no format takes one for a message.
        if (!line?.trim()) continue;
        const { key, value } = payloadOf(line, this.spec.hasKeysInFiles);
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

  close(): void {
    for (const { lines } of this.#files) lines.close();
  }

  #nextLine(file: OpenFile): string | undefined {
    const { path, parser } = file;
    let line: string | undefined;
    try {
      line = parser.next() as string | undefined;
    } catch (error) {
      throw error instanceof BadInput ? new FileError(path, error.line, error.message) : error;
    }
    file.isExhausted = line === undefined;
    if (!file.isExhausted) file.offset++;
    else if (parser.note) this.note(`${path}: ${parser.note}`);
    return line;
  }
}

function isOver({ isExhausted, offset, stop }: OpenFile): boolean {
  return isExhausted || offset >= stop;
}

/** Only an offset given by number means something in a file, where it counts lines from 0. */
function lineOf(offsets: OffsetsSpec | null | undefined, topic: string): number | undefined {
  if (offsets?.kind !== "specific") return undefined;
  return offsets.offsets.find((each) => each.topic === topic && each.partition === 0)?.offset;
}

/** A key with nothing after its tab is a tombstone. */
function payloadOf(line: string, hasKeys = false): Pick<Payload, "key" | "value"> {
  const tab = hasKeys ? line.indexOf("\t") : -1;
  if (tab < 0) return { key: null, value: Buffer.from(line) };
  const value = line.slice(tab + 1);
  return { key: Buffer.from(line.slice(0, tab)), value: value === "" ? null : Buffer.from(value) };
}
