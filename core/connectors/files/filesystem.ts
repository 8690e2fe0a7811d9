/** The `filesystem` connector, on the reader and writer of `ebbtide/files`. It needs Node. */
import { existsSync, mkdirSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { JobError } from "../../base/errors.js";
import type { Millis } from "../../base/time/timestamps.js";
import type { Row } from "../../data/changes.js";
import {
  BIGINT,
  type SqlType,
  STRING,
  timestampLtzType,
  type Value,
  valueCast,
} from "../../data/index.js";
import { type LineFormat, lineFormat } from "../../formats/table-formats.js";
import type {
  Connector,
  ConnectorContext,
  ConnectorTable,
  SinkWriter,
  SnapshotContext,
  SourceReader,
} from "../../io/connector.js";
import { onFile } from "../../io/disk/file-error.js";
import { localPath } from "../../io/disk/paths.js";
import { Losses } from "../../io/losses.js";
import { filesAt } from "./discovery.js";
import { recordsAsCountedNow } from "./earlier-positions.js";
import { FileReader } from "./file-reader.js";
import { FileWriter, type WriterState } from "./file-writer.js";
import { Partitions } from "./partitions.js";
import { type FileProgress, Fingerprints, relocatedProgress } from "./relocation.js";

const METADATA = new Map<string, [SqlType, (path: string) => Value]>([
  ["file.path", [STRING, (path) => path]],
  ["file.name", [STRING, (path) => basename(path)]],
  ["file.size", [BIGINT, (path) => statSync(path).size]],
  ["file.modification-time", [timestampLtzType(3), (path) => Math.floor(statSync(path).mtimeMs)]],
]);

const MINUTE: Millis = 60_000;

/** A table may be both read and written, so each use checks the options of both. */
function describe(table: ConnectorTable) {
  const { options } = table;
  const partitions = new Partitions(table);
  const pattern = options.text("source.path.regex-pattern");
  options.accept("source.report-statistics", "sink.shuffle-by-partition.enable");
  options.choice("auto-compaction", ["false"]);
  return {
    partitions,
    path: localPath(options.required("path"), table.workingFolder),
    format: lineFormat(table, partitions.stored),
    interval: options.duration("source.monitor-interval"),
    pattern: pattern === undefined ? null : wholeMatch(pattern, table),
    rolling: {
      maxPartBytes: options.bytes("sink.rolling-policy.file-size") ?? 128 * 2 ** 20,
      rolloverInterval: options.duration("sink.rolling-policy.rollover-interval") ?? 30 * MINUTE,
      inactivityInterval:
        options.duration("sink.rolling-policy.inactivity-interval") ?? 30 * MINUTE,
    },
    checkInterval: options.duration("sink.rolling-policy.check-interval") ?? MINUTE,
  };
}

type Description = ReturnType<typeof describe>;

function wholeMatch(pattern: string, { options }: ConnectorTable): RegExp {
  try {
    return new RegExp(`^(?:${pattern})$`);
  } catch {
    throw options.problem("source.path.regex-pattern", "is not a regular expression");
  }
}

export const filesystem: Connector = {
  source(table) {
    const description = describe(table);
    const metadata = table.metadata.map(({ name, type }) => {
      const [own, read] = METADATA.get(name) ?? [];
      if (!own || !read) {
        throw new JobError(
          `Files have no metadata '${name}', only ${[...METADATA.keys()].join(", ")}.`,
        );
      }
      return (path: string) => valueCast(own, type, table.timeZone)(read(path));
    });
    const isLive = description.interval !== undefined;
    return {
      isBounded: !isLive,
      isLive,
      open: (context) => new FilesReader(description, metadata, context),
    };
  },

  sink(table) {
    if (table.metadata.length > 0) {
      throw new JobError(
        `The metadata '${table.metadata[0].name}' cannot be written. Make it VIRTUAL.`,
      );
    }
    const description = describe(table);
    return {
      changelog: "insert",
      overwrites: true,
      open: (context) => new FilesWriter(description, table, context),
    };
  },
};

interface Position {
  readonly done: readonly string[];
  readonly file: string | null;
  readonly rows: number;
  /** Missing in a position of the first release, whose formats left other rows out. */
  readonly version?: 2;
  readonly fingerprints?: FileProgress["fingerprints"];
}

/** Reads file by file, since partition and metadata columns come from a file's path. */
class FilesReader implements SourceReader {
  nextDue: Millis = Number.NEGATIVE_INFINITY;
  readonly #done: Set<string>;
  readonly #losses = new Losses();
  readonly #fingerprints = new Fingerprints();
  #waiting: string[] = [];
  #open:
    | { path: string; reader: FileReader; rowOf(record: unknown): Row; rows: number }
    | undefined;

  constructor(
    private readonly description: Description,
    private readonly metadata: readonly ((path: string) => Value)[],
    private readonly context: ConnectorContext,
  ) {
    const saved = (context.restored ?? {}) as Partial<Position>;
    const { done = [], file = null, rows = 0, fingerprints, version } = saved;
    const { finished, current } = relocatedProgress(
      {
        finished: done,
        current: file === null ? null : { path: file, records: rows },
        fingerprints,
      },
      [description.path],
      (note) => context.note(note),
    );
    this.#done = new Set(finished);
    if (current) {
      const { path } = current;
      this.#resume(path, version ? rows : recordsAsCountedNow(path, description.format.spec, rows));
    }
    this.#discover();
  }

  get hasEnded(): boolean {
    return !this.#open && this.#waiting.length === 0 && this.description.interval === undefined;
  }

  read(most: number, emit: (row: Row) => void): void {
    for (let left = most; left > 0; ) {
      const file = this.#open ?? this.#openNext();
      if (!file) {
        this.#reportLosses(this.hasEnded);
        return;
      }
      const records = file.reader.read(left, 0);
      left -= records.length;
      file.rows += records.length;
      for (const record of records) emit(file.rowOf(record));
      if (!file.reader.hasEnded) continue;
      this.#done.add(file.path);
      this.#closeFile();
    }
  }

  snapshot(): Position {
    const [done, file, rows] = [[...this.#done], this.#open?.path ?? null, this.#open?.rows ?? 0];
    const current = file === null ? null : { path: file, records: rows };
    const { fingerprints } = this.#fingerprints.addTo(
      { finished: done, current },
      this.#open?.reader.charactersRead,
    );
    return { done, file, rows, fingerprints, version: 2 };
  }

  close(): void {
    this.#closeFile();
    this.#reportLosses(true);
  }

  #reportLosses(isLast: boolean): void {
    const report = this.#losses.report(isLast);
    if (report) this.context.note(`${this.description.path}: ${report}`);
  }

  #closeFile(): void {
    const reader = this.#open?.reader;
    this.#open = undefined;
    reader?.close();
    for (const note of reader?.takeNotes() ?? []) this.context.note(note);
  }

  #discover(): void {
    const { path, pattern, interval } = this.description;
    const isNew = (file: string) => !this.#done.has(file) && file !== this.#open?.path;
    const found = filesAt(path, interval !== undefined);
    this.#waiting = found.filter((file) => isNew(file) && (pattern?.test(file) ?? true)).reverse();
    this.nextDue = this.context.now() + (interval ?? Number.POSITIVE_INFINITY);
  }

  #openNext() {
    if (this.#waiting.length === 0 && this.context.now() >= this.nextDue) this.#discover();
    const path = this.#waiting.pop();
    return path === undefined ? undefined : this.#start(path);
  }

  #start(path: string) {
    const { format, partitions } = this.description;
    const name = relative(this.description.path, path);
    const complete = partitions.completerOf(name);
    const metadata = this.metadata.map((read) => onFile(path, () => read(path)));
    const own = (record: unknown) => complete(format.rowOf(record));
    const rowOf = metadata.length === 0 ? own : (record: unknown) => [...own(record), ...metadata];
    this.#losses.file = name;
    const reader = new FileReader({
      paths: [path],
      format: { ...format.spec, losses: this.#losses },
    });
    this.#open = { path, reader, rowOf, rows: 0 };
    return this.#open;
  }

  #resume(path: string, rows: number): void {
    const file = this.#start(path);
    while (file.rows < rows) {
      const { length } = file.reader.read(Math.min(rows - file.rows, 1000), 0);
      if (length === 0) {
        throw new JobError(`The checkpoint is ${rows} rows into ${path}, which now has fewer.`);
      }
      file.rows += length;
    }
  }
}

interface Progress {
  readonly parts: WriterState;
  readonly replaced: readonly string[];
  readonly written: readonly string[];
}

class FilesWriter implements SinkWriter {
  readonly #writer: FileWriter;
  readonly #lineOf: LineFormat["lineOf"];
  readonly #isPartitioned: boolean;
  /** What INSERT OVERWRITE removes, once its own files are complete. */
  readonly #replaced: readonly string[];
  /** The folders of the partitions that have got rows. */
  readonly #written: Set<string>;
  #lines: string[] = [];
  #folders: string[] = [];

  constructor(
    private readonly description: Description,
    table: ConnectorTable,
    private readonly context: ConnectorContext,
  ) {
    const { path, format, partitions, rolling, checkInterval } = description;
    const never = Number.POSITIVE_INFINITY;
    this.#writer = new FileWriter({
      folder: path,
      format: { kind: "text" },
      // A batch job shows its files only if it succeeds.
      rolling: table.isBatch
        ? { maxPartBytes: never, rolloverInterval: never, inactivityInterval: never }
        : rolling,
      bucketCheckInterval: checkInterval,
      partPrefix: "part",
      partSuffix: "",
      awaitsCheckpoints: context.isCheckpointingEnabled && !table.isBatch,
    });
    this.#isPartitioned = table.partitionKeys.length > 0;
    this.#lineOf = this.#isPartitioned
      ? (row) => format.lineOf(partitions.storedPart(row))
      : format.lineOf;
    if (existsSync(path) && !statSync(path).isDirectory()) {
      throw new JobError(`${path} is a file, but a table writes part files into a folder.`);
    }
    onFile(path, () => mkdirSync(path, { recursive: true }));
    const restored = context.restored as Progress | undefined;
    for (const note of restored ? this.#writer.restore(restored.parts) : []) context.note(note);
    this.#replaced = restored?.replaced ?? (table.overwrite ? filesAt(path, true) : []);
    this.#written = new Set(restored?.written);
  }

  write(row: Row): void {
    const line = this.#lineOf(row);
    if (this.#isPartitioned) this.#folders.push(this.description.partitions.folderOf(row));
    this.#lines.push(line);
  }

  flush(): void {
    const [lines, folders] = [this.#lines, this.#folders];
    this.#lines = [];
    this.#folders = [];
    for (const folder of new Set(folders)) this.#written.add(join(this.description.path, folder));
    this.#writer.write(lines, this.context.now(), this.#isPartitioned ? folders : undefined);
  }

  snapshot({ checkpointId, isLast }: SnapshotContext): Progress {
    const parts = this.#writer.prepare(checkpointId, isLast);
    return { parts, replaced: this.#replaced, written: [...this.#written] };
  }

  commit(checkpointId: number): void {
    this.#writer.commitUpTo(checkpointId);
  }

  finish(): void {
    this.#writer.commit();
    for (const file of this.#replaced) {
      const isReplaced = !this.#isPartitioned || this.#written.has(dirname(file));
      if (isReplaced) onFile(file, () => rmSync(file, { force: true }));
    }
  }
}
