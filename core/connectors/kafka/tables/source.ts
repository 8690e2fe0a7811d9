import { JobError } from "../../../base/errors.js";
import { SplitState } from "../../../base/split-state.js";
import { RowKind } from "../../../data/changes.js";
import type { Row, Value } from "../../../data/index.js";
import type {
  ConnectorContext,
  ConnectorTable,
  SourceDefinition,
  SourceReader,
} from "../../../io/connector.js";
import { blockUntil } from "../../../io/threads/background-thread.js";
import { openReader } from "../host.js";
import { lossReporter, takeRecords } from "../message-formats.js";
import type { IncomingMessage } from "../specs/messages.js";
import type { ReaderPosition } from "../specs/specs.js";
import { topicsInFiles } from "../topic-files.js";
import type { TopicReader } from "../topic-reader.js";
import type { Description } from "./description.js";
import type { Part } from "./layout.js";
import { metadataReaders } from "./metadata.js";

/** None for a message that is bad and may be skipped, and several for a JSON array. */
type Decode = (message: IncomingMessage) => Row[];

type Change = readonly [row: Row, kind: RowKind, split: number];

interface Position extends ReaderPosition {
  /** The rows of messages before the offsets that the job has not taken yet. */
  readonly unread?: readonly Change[];
}

export function tableSource(table: ConnectorTable, description: Description): SourceDefinition {
  const { reader: spec, files, isUpsert } = description;
  const isLive = topicsInFiles(spec.subscription, files).length === 0;
  if (isLive && (spec.start.kind === "committed" || spec.stop?.kind === "committed")) {
    if (!spec.properties["group.id"]) {
      throw table.options.problem(
        "properties.group.id",
        "is missing, and the offsets are a group's. Add it, or choose a 'scan.startup.mode' such " +
          "as 'earliest-offset'",
      );
    }
  }
  const decode = decoder(table, description);
  return {
    changelog: isUpsert ? "upsert" : "insert",
    isBounded: !isLive || Boolean(spec.stop),
    isLive,
    hasSplits: true,
    open: (context) => new RowReader(description, decode, context),
  };
}

/** A message without a key has NULL in the key's columns. Flink drops it, unless the key is raw. */
function decoder(table: ConnectorTable, { layout, isUpsert }: Description): Decode {
  const { key, value } = layout;
  const metadata = metadataReaders(table);
  const width = table.columns.length;
  return (message) => {
    let rows: Value[][] = [new Array(width).fill(null)];
    if (key && message.key) {
      rows = filled(rows, key, message.key);
    } else if (isUpsert && !(message.value && layout.hasKeyInValue)) {
      throw new JobError("The message has no key, and 'upsert-kafka' needs one.");
    }
    if (message.value) rows = filled(rows, value, message.value);
    else if (!(isUpsert || value.isRaw)) return [];
    for (const row of rows) for (const read of metadata) row.push(read(message));
    return rows;
  };
}

/** Each of the rows so far, with each row of the key or value. */
function filled(rows: Value[][], { columns, decode }: Part, bytes: Uint8Array): Value[][] {
  const results: Value[][] = [];
  const parts = rows.length === 0 ? [] : decode(bytes);
  for (const fields of parts) {
    for (const row of rows) {
      const result = parts.length === 1 ? row : [...row];
      for (let i = 0; i < columns.length; i++) result[columns[i]] = fields[i];
      results.push(result);
    }
  }
  return results;
}

class RowReader implements SourceReader {
  readonly #reader: TopicReader;
  readonly #decode: Decode;
  readonly #isUpsert: boolean;
  readonly #reportLosses: (isClosing?: boolean) => void;
  #saved: Position | null;
  /** The rows that did not fit into the latest read, last first. */
  #unread: Change[];

  /** It waits for the offsets, so that even the first checkpoint has them. */
  constructor(
    { reader, files, isUpsert, layout }: Description,
    decode: Decode,
    context: ConnectorContext,
  ) {
    this.#decode = decode;
    this.#isUpsert = isUpsert;
    this.#saved = (context.restored ?? null) as Position | null;
    this.#unread = this.#saved?.unread?.toReversed() ?? [];
    this.#reader = openReader(reader, {
      files,
      hasCheckpoints: context.isCheckpointingEnabled,
      restored: this.#saved && { partitions: this.#saved.partitions },
      note: context.note,
      wake: context.wake,
    });
    this.#reportLosses = lossReporter(layout.losses, reader, this.#reader, context.note);
    blockUntil(this.#reader, () => this.#reader.isReady);
  }

  get hasEnded(): boolean {
    return this.#reader.hasEnded && this.#unread.length === 0;
  }

  get hasUnreadRecords(): boolean {
    return this.#reader.hasUnreadRecords || this.#unread.length > 0;
  }

  get splits(): TopicReader["splits"] {
    const { splits } = this.#reader;
    return this.#unread.length === 0 ? splits : splits.map(() => SplitState.Behind);
  }

  read(most: number, emit: (row: Row, kind: RowKind, split: number) => void): void {
    let left = most;
    for (; left > 0 && this.#unread.length > 0; left--) emit(...(this.#unread.pop() as Change));
    if (left === 0) return;
    const decode = (message: IncomingMessage) => {
      const rows = this.#decode(message);
      return rows.length === 0 ? null : rows;
    };
    takeRecords(this.#reader, left, decode, (rows, { value, split }) => {
      const change = value ? RowKind.UpdateAfter : RowKind.Delete;
      const kind = this.#isUpsert ? change : RowKind.Insert;
      for (const row of rows) {
        if (left-- > 0) emit(row, kind, split);
        else this.#unread.push([row, kind, split]);
      }
    });
    this.#unread.reverse();
    this.#reportLosses();
  }

  snapshot(): Position | null {
    this.#saved = this.#reader.position();
    if (!this.#saved || this.#unread.length === 0) return this.#saved;
    return { ...this.#saved, unread: this.#unread.toReversed() };
  }

  commit(): void {
    if (this.#saved) this.#reader.commit(this.#saved);
  }

  close(): void {
    this.#reportLosses(true);
    this.#reader.close();
    blockUntil(this.#reader, () => this.#reader.isClosed);
  }
}
