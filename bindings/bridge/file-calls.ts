/**
 * Python's calls to files and formats. Records travel as JSON, in the forms that
 * `core/formats/values/types.ts` lists, except that a number goes as text where JSON could not
 * hold it. `python/ebbtide/_io/files/records.py` has the Python side of each type.
 */
import {
  checkFormat,
  checkReader,
  FileReader,
  FileWriter,
  type FolderSpec,
  FolderStorage,
  type FormatSpec,
  Losses,
  localPath,
  parseMessage,
  type ReaderPosition,
  type ReaderSpec,
  recordEncoder,
  type WriterSpec,
  type WriterState,
} from "../../core/entries/bindings/files.js";

export type FileCall = { readonly call: "files" } & (
  | { readonly action: "resolve"; readonly path: string; readonly cwd: string }
  | { readonly action: "checkReader" | "openReader"; readonly spec: ReaderSpec }
  | { readonly action: "read"; readonly id: number; readonly most: number; readonly now: number }
  | { readonly action: "checkWriter" | "openWriter"; readonly spec: WriterSpec }
  | {
      readonly action: "write";
      readonly id: number;
      readonly records: readonly unknown[];
      readonly buckets: readonly string[] | null;
      readonly now: number;
    }
  | { readonly action: "closeReader" | "commit" | "closeWriter"; readonly id: number }
  | { readonly action: "position"; readonly id: number }
  | { readonly action: "moveTo"; readonly id: number; readonly position: ReaderPosition }
  | {
      readonly action: "prepare" | "commitUpTo";
      readonly id: number;
      readonly checkpoint: number;
      readonly isLast: boolean;
    }
  | { readonly action: "restoreWriter"; readonly id: number; readonly state: WriterState }
  | { readonly action: "checkFormat"; readonly format: FormatSpec }
  | { readonly action: "parse"; readonly format: FormatSpec; readonly text: string }
  | { readonly action: "format"; readonly format: FormatSpec; readonly record: unknown }
);

export class FileCalls {
  readonly #readers = new Map<number, FileReader>();
  readonly #writers = new Map<number, FileWriter>();
  /** Of the schemas whose `deserialize` Python calls, by their formats as JSON. */
  readonly #losses = new Map<string, Losses>();
  #nextId = 0;

  folder(spec: FolderSpec): FolderStorage {
    return new FolderStorage(spec);
  }

  answer(call: FileCall): unknown {
    switch (call.action) {
      case "resolve":
        return localPath(call.path, call.cwd);
      case "checkReader":
        return checkReader(call.spec);
      case "openReader":
        this.#readers.set(this.#nextId, new FileReader(call.spec));
        return this.#nextId++;
      case "read": {
        const reader = opened(this.#readers, call.id);
        return batchOf(reader, reader.read(call.most, call.now));
      }
      case "closeReader": {
        const reader = opened(this.#readers, call.id);
        this.#readers.delete(call.id);
        reader.close();
        return batchOf(reader, []);
      }
      case "checkWriter":
        return void new FileWriter(call.spec);
      case "openWriter":
        this.#writers.set(this.#nextId, new FileWriter(call.spec));
        return this.#nextId++;
      case "write":
        return opened(this.#writers, call.id).write(
          call.records,
          call.now,
          call.buckets ?? undefined,
        );
      case "commit":
        return opened(this.#writers, call.id).commit();
      case "closeWriter":
        return this.#writers.delete(call.id);
      case "position":
        return opened(this.#readers, call.id).position;
      case "moveTo":
        return opened(this.#readers, call.id).moveTo(call.position);
      case "prepare":
        return opened(this.#writers, call.id).prepare(call.checkpoint, call.isLast);
      case "commitUpTo":
        return opened(this.#writers, call.id).commitUpTo(call.checkpoint);
      case "restoreWriter":
        return opened(this.#writers, call.id).restore(call.state);
      case "checkFormat":
        return checkFormat(call.format);
      case "parse":
        return this.#parse(call.format, call.text);
      case "format":
        return recordEncoder(call.format).encode(call.record);
    }
  }

  #parse(format: FormatSpec, text: string) {
    const key = JSON.stringify(format);
    const losses = this.#losses.get(key) ?? new Losses();
    const record = portable(parseMessage(format, text, losses));
    if (losses.summary) this.#losses.set(key, losses);
    return { record, note: losses.report(false) ?? null };
  }
}

function opened<T>(all: Map<number, T>, id: number): T {
  const one = all.get(id);
  if (!one) throw new Error(`Reader or writer ${id} is not open.`);
  return one;
}

function batchOf(reader: FileReader, records: unknown[]) {
  const { hasEnded, skippedRows, nextDiscovery } = reader;
  const notes = reader.takeNotes();
  return { records: portable(records), hasEnded, skippedRows, nextDiscovery, notes };
}

/** Changes arrays in place: they are fresh from the parser. */
export function portable(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") {
    if (Object.is(value, -0)) return "-0";
    return Number.isFinite(value) ? value : String(value);
  }
  if (Array.isArray(value)) for (let i = 0; i < value.length; i++) value[i] = portable(value[i]);
  return value;
}
