import { setTimeout } from "node:timers/promises";
import { AS_SOURCE } from "../../api/sources.js";
import { checkInstance, checkOptions } from "../../base/arguments.js";
import { type Duration, LONGEST_DELAY, millisOf } from "../../base/time/durations.js";
import {
  checkReader,
  FileReader,
  type ReaderPosition,
  type ReaderSpec,
} from "../../connectors/files/file-reader.js";
import { ENDPOINT, type Operation } from "../../host/stages/node.js";
import { type Location, localPath } from "../../io/disk/paths.js";
import { A_FORMAT, FileFormat } from "./file-formats.js";
import { WatchingStage } from "./watching-stage.js";

/** The options of a {@link FileSource}. */
export interface FileSourceOptions {
  /** Hears, for each file that has any, of the rows that were skipped. The default is to warn. */
  readonly onNote?: (text: string) => void;
}

const BATCH_SIZE = 250;

/**
 * The records of files, folders and globs, in the order of the files' names. Gzip is unpacked.
 * Give it to `env.from`, or loop over it: each pass reads the files anew, a little at a time.
 */
export class FileSource<T> implements Iterable<T> {
  readonly #spec: ReaderSpec;
  readonly #onNote: (text: string) => void;
  #latest: FileReader | undefined;

  constructor(
    format: FileFormat<T>,
    paths: Location | readonly Location[],
    options: FileSourceOptions = {},
  ) {
    checkInstance(format, FileFormat, A_FORMAT);
    checkOptions(options, ["onNote"]);
    this.#spec = { format: format.spec, paths: [paths].flat().map((path) => localPath(path)) };
    checkReader(this.#spec);
    this.#onNote = options.onNote ?? ((text) => console.warn(`ebbtide: ${text}`));
  }

  /** @internal */
  get [ENDPOINT](): string {
    return this.#spec.paths.join();
  }

  /** How many bad rows the latest pass has left out so far. */
  get skippedRows(): number {
    return this.#latest?.skippedRows ?? 0;
  }

  [Symbol.iterator](): Iterator<T> {
    const reader = this.#open(this.#spec);
    const ahead = { records: [] as T[], taken: 0 };
    return Object.assign(this.#pass(reader, ahead), {
      snapshotState: () => ({ ...reader.position, ahead: ahead.records.slice(ahead.taken) }),
      restoreState(saved: ReaderPosition & { ahead: T[] }) {
        reader.moveTo(saved);
        ahead.records = saved.ahead;
      },
    });
  }

  *#pass(reader: FileReader, ahead: { records: T[]; taken: number }): Generator<T, void> {
    try {
      for (;;) {
        while (ahead.taken < ahead.records.length) yield ahead.records[ahead.taken++];
        if (reader.hasEnded) return;
        ahead.records = this.#read(reader);
        ahead.taken = 0;
      }
    } finally {
      this.#close(reader);
    }
  }

  /** An input that never ends. It reads each new file once, as it is when found. */
  monitorContinuously(discoveryInterval: Duration): AsyncIterable<T> {
    const interval = millisOf(discoveryInterval, "The discovery interval");
    const spec = { ...this.#spec, discoveryInterval: interval };
    checkReader(spec);
    const operation: Operation = {
      spec: { kind: "source", live: true },
      stage: (setup) => {
        const reader = this.#open(spec);
        return new WatchingStage(setup, reader, () => this.#passOnNotes(reader));
      },
    };
    return {
      ...{ [AS_SOURCE]: () => operation },
      [Symbol.asyncIterator]: () => {
        // A generator cannot be ended while it waits, so `return` wakes it first.
        const stopping = new AbortController();
        const records = this.#watch(spec, stopping.signal);
        return {
          next: () => records.next(),
          return() {
            stopping.abort();
            return records.return();
          },
        };
      },
    };
  }

  async *#watch(spec: ReaderSpec, signal: AbortSignal): AsyncGenerator<T, void> {
    const reader = this.#open(spec);
    try {
      while (!signal.aborted) {
        const batch = this.#read(reader);
        for (const record of batch) yield record;
        if (batch.length > 0) continue;
        const delay = Math.min(Math.max(reader.nextDiscovery - Date.now(), 1), LONGEST_DELAY);
        await setTimeout(delay, undefined, { signal }).catch(() => {});
      }
    } finally {
      this.#close(reader);
    }
  }

  #open(spec: ReaderSpec): FileReader {
    this.#latest = new FileReader(spec);
    return this.#latest;
  }

  #read(reader: FileReader): T[] {
    const records = reader.read(BATCH_SIZE, Date.now());
    this.#passOnNotes(reader);
    return records as T[];
  }

  #close(reader: FileReader): void {
    reader.close();
    this.#passOnNotes(reader);
  }

  #passOnNotes(reader: FileReader): void {
    for (const note of reader.takeNotes()) this.#onNote(note);
  }
}
