/** Reads the records of some paths, one file after another, in batches of any size. */
import { statSync } from "node:fs";
import { JobError } from "../../base/errors.js";
import { AmbiguousValue, BadInput, BadRow } from "../../base/problems.js";
import { checkFormat, type FormatSpec, recordParser } from "../../formats/format.js";
import { checkCharset } from "../../io/disk/charsets.js";
import { FileError, onFile } from "../../io/disk/file-error.js";
import { FileLines } from "../../io/disk/file-lines.js";
import type { RecordParser } from "../../io/lines.js";
import { filesAt } from "./discovery.js";
import { recordsAsCountedNow } from "./earlier-positions.js";
import { type FileProgress, Fingerprints, relocatedProgress } from "./relocation.js";

export interface ReaderSpec {
  /** Absolute paths of files or folders, or globs. */
  readonly paths: readonly string[];
  readonly format: FormatSpec;
  /** Milliseconds between looks for new files. Without it, the input ends with those of now. */
  readonly discoveryInterval?: number;
}

/** What a checkpoint holds of a reader. */
export interface ReaderPosition extends FileProgress {
  readonly skippedRows: number;
  /** Missing in a position of the first release, whose formats left other rows out. */
  readonly version?: 2;
}

const RECORDS_PER_WINDING = 1000;

interface OpenFile {
  readonly path: string;
  readonly lines: FileLines;
  readonly parser: RecordParser;
  records: number;
  skipped: number;
  firstSkipped: string;
}

export function checkReader({ paths, format, discoveryInterval }: ReaderSpec): void {
  if (paths.length === 0) throw new JobError("A file source needs at least one path.");
  if (discoveryInterval !== undefined && !(discoveryInterval > 0)) {
    throw new JobError(`The discovery interval is ${discoveryInterval} ms, but must be above 0.`);
  }
  checkFormat(format);
  checkCharset(format.charset);
}

export class FileReader {
  /** The bad rows that were left out so far. */
  skippedRows = 0;
  /** When it will next look for new files, if it ever will. */
  nextDiscovery = Number.NEGATIVE_INFINITY;
  readonly #spec: ReaderSpec;
  readonly #known = new Set<string>();
  readonly #fingerprints = new Fingerprints();
  readonly #notes: string[] = [];
  /** The files that have not been opened yet, last first. */
  #waiting: string[] = [];
  #file: OpenFile | undefined;

  constructor(spec: ReaderSpec) {
    checkReader(spec);
    this.#spec = spec;
  }

  get hasEnded(): boolean {
    const mayFindMore = this.nextDiscovery < Number.POSITIVE_INFINITY;
    return !this.#file && this.#waiting.length === 0 && !mayFindMore;
  }

  /** Gives fewer than `most` only if the input has ended, or has nothing more at this time. */
  read(most: number, now: number): unknown[] {
    const records: unknown[] = [];
    while (records.length < most) {
      const file = this.#file ?? this.#openNext(now);
      if (!file) break;
      this.#readFrom(file, records, most);
    }
    return records;
  }

  /** Of the file that is open. */
  get charactersRead(): number {
    return this.#file?.lines.charactersRead ?? 0;
  }

  get position(): ReaderPosition {
    const file = this.#file;
    const unfinished = new Set([...this.#waiting, file?.path]);
    const progress = this.#fingerprints.addTo(
      {
        finished: [...this.#known].filter((path) => !unfinished.has(path)),
        current: file ? { path: file.path, records: file.records } : null,
      },
      this.charactersRead,
    );
    return { ...progress, skippedRows: this.skippedRows, version: 2 };
  }

  /** Before the first `read`. */
  moveTo(position: ReaderPosition): void {
    if (!position.finished) {
      throw new JobError("The checkpoint has the position of another kind of source.");
    }
    const { finished, current } = relocatedProgress(position, this.#spec.paths, (note) =>
      this.#notes.push(note),
    );
    for (const path of finished) this.#known.add(path);
    if (current) this.#wind(current.path, current.records, position.version);
    this.skippedRows = position.skippedRows;
  }

  #wind(path: string, saved: number, version: ReaderPosition["version"]): void {
    // A pipe does not give the same records again.
    if (!onFile(path, () => statSync(path)).isFile()) return;
    const records = version ? saved : recordsAsCountedNow(path, this.#spec.format, saved);
    this.#known.add(path);
    const file = this.#open(path);
    while (file.records < records) {
      if (this.#file !== file) {
        const cause = `the checkpoint is ${records} records into it, but it now has ${file.records}.`;
        throw new FileError(path, undefined, cause);
      }
      this.#readFrom(file, [], Math.min(records - file.records, RECORDS_PER_WINDING));
    }
  }

  #readFrom(file: OpenFile, records: unknown[], most: number): void {
    const before = records.length;
    try {
      this.#fill(records, most, file.parser);
    } catch (problem) {
      this.#skipOrFail(problem, file);
    }
    file.records += records.length - before;
  }

  /** What the user should hear about the files that were finished since the last call. */
  takeNotes(): string[] {
    return this.#notes.splice(0);
  }

  close(): void {
    this.#closeFile();
    this.#waiting = [];
    this.nextDiscovery = Number.POSITIVE_INFINITY;
  }

  #fill(records: unknown[], most: number, parser: RecordParser): void {
    while (records.length < most) {
      const record = parser.next();
      if (record === undefined) {
        this.#closeFile();
        return;
      }
      records.push(record);
    }
  }

  #skipOrFail(problem: unknown, file: OpenFile): void {
    const { path, parser } = file;
    const { skipBadRows } = this.#spec.format;
    const isSkippable = problem instanceof BadRow && !(problem instanceof AmbiguousValue);
    if (isSkippable && skipBadRows) {
      this.skippedRows++;
      file.skipped++;
      file.firstSkipped ||= `line ${parser.line}: ${problem.message}`;
      return;
    }
    this.close();
    if (problem instanceof BadInput) {
      throw new FileError(path, problem.line ?? parser.line, problem.message);
    }
    if (!(problem instanceof BadRow)) throw problem;
    const wayRound = isSkippable && skipBadRows === false ? " `skipBadRows` skips such rows." : "";
    throw new FileError(path, parser.line, problem.message + wayRound);
  }

  #openNext(now: number): OpenFile | undefined {
    if (this.#waiting.length === 0 && now >= this.nextDiscovery) this.#discover(now);
    const path = this.#waiting.pop();
    return path === undefined ? undefined : this.#open(path);
  }

  #open(path: string): OpenFile {
    const { format } = this.#spec;
    const lines = new FileLines(path, format.charset);
    this.#file = {
      path,
      lines,
      parser: recordParser(format, lines),
      records: 0,
      skipped: 0,
      firstSkipped: "",
    };
    return this.#file;
  }

  #discover(now: number): void {
    const { paths, discoveryInterval } = this.#spec;
    const found = new Set(paths.flatMap((path) => filesAt(path, discoveryInterval !== undefined)));
    this.#waiting = [...found].filter((path) => !this.#known.has(path)).reverse();
    for (const path of this.#waiting) this.#known.add(path);
    this.nextDiscovery = now + (discoveryInterval ?? Number.POSITIVE_INFINITY);
  }

  #closeFile(): void {
    if (!this.#file) return;
    const { path, lines, parser, skipped, firstSkipped } = this.#file;
    this.#file = undefined;
    lines.close();
    if (parser.note) this.#notes.push(`${path}: ${parser.note}`);
    if (skipped === 0) return;
    const rows = skipped === 1 ? "1 bad row, on" : `${skipped} bad rows, the first on`;
    this.#notes.push(`${path}: skipped ${rows} ${firstSkipped}`);
  }
}
