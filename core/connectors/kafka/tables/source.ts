import { JobError } from "../../../errors.js";
import type {
  ConnectorContext,
  ConnectorTable,
  TableReader,
  TableSource,
} from "../../../sql/connectors/connector.js";
import type { Row, Value } from "../../../sql/expressions/index.js";
import { RowKind } from "../../../sql/runtime/changes.js";
import { blockUntil } from "../../threads/background-thread.js";
import { openReader } from "../host.js";
import { takeRecords } from "../message-formats.js";
import type { IncomingMessage } from "../messages.js";
import { nameOf, type ReaderPosition } from "../specs.js";
import { topicsInFiles } from "../topic-files.js";
import type { TopicReader } from "../topic-reader.js";
import type { Description } from "./description.js";
import type { Part } from "./layout.js";
import { metadataReaders } from "./metadata.js";

/** Null for a message that holds no row, or is bad and may be skipped. */
type Decode = (message: IncomingMessage) => Row | null;

export function tableSource(table: ConnectorTable, description: Description): TableSource {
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
  const decode = decoder(table, description, isLive);
  return {
    changelog: isUpsert ? "upsert" : "insert",
    isBounded: !isLive || Boolean(spec.stop),
    isLive,
    hasSplits: true,
    open: (context) => new RowReader(description, decode, context),
  };
}

function decoder(
  table: ConnectorTable,
  { layout, isUpsert }: Description,
  isLive: boolean,
): Decode {
  const { key, value, losses } = layout;
  // Flink's DynamicKafkaDeserializationSchema makes a row for each row of the key, so none without
  // one. The lines of a topic's file need not show their keys.
  const skipsKeyless = isLive && key !== null && !key.isRaw;
  const metadata = metadataReaders(table);
  const width = table.columns.length;
  return (message) => {
    const row: Value[] = new Array(width).fill(null);
    if (key && message.key) {
      if (!fill(row, key, message.key)) return null;
    } else if (skipsKeyless) {
      losses.add(
        "",
        `skipped offset ${message.offset} of ${nameOf(message)}, which has no key. As in Flink, ` +
          "only 'key.format' = 'raw' reads that as NULL.",
      );
      losses.keep();
      return null;
    } else if (isUpsert && !(message.value && layout.hasKeyInValue)) {
      throw new JobError("The message has no key, and 'upsert-kafka' needs one.");
    }
    if (message.value ? !fill(row, value, message.value) : !(isUpsert || value.isRaw)) return null;
    for (const read of metadata) row.push(read(message));
    return row;
  };
}

function fill(row: Value[], { columns, decode }: Part, bytes: Uint8Array): boolean {
  const fields = decode(bytes);
  if (fields === null) return false;
  for (let i = 0; i < columns.length; i++) row[columns[i]] = fields[i];
  return true;
}

class RowReader implements TableReader {
  readonly #reader: TopicReader;
  readonly #decode: Decode;
  readonly #isUpsert: boolean;
  #saved: ReaderPosition | null;

  /** It waits for the offsets, so that even the first checkpoint has them. */
  constructor(
    { reader, files, isUpsert, layout }: Description,
    decode: Decode,
    context: ConnectorContext,
  ) {
    this.#decode = decode;
    this.#isUpsert = isUpsert;
    this.#saved = (context.restored ?? null) as ReaderPosition | null;
    this.#reader = openReader(reader, {
      files,
      hasCheckpoints: context.isCheckpointingEnabled,
      restored: this.#saved,
      losses: layout.losses,
      note: context.note,
      wake: context.wake,
    });
    blockUntil(this.#reader, () => this.#reader.isReady);
  }

  get hasEnded(): boolean {
    return this.#reader.hasEnded;
  }

  get hasNews(): boolean {
    return this.#reader.hasNews;
  }

  get splits(): TopicReader["splits"] {
    return this.#reader.splits;
  }

  read(most: number, emit: (row: Row, kind: RowKind, split: number) => void): void {
    takeRecords(this.#reader, most, this.#decode, (row, { value, split }) => {
      const change = value ? RowKind.UpdateAfter : RowKind.Delete;
      emit(row, this.#isUpsert ? change : RowKind.Insert, split);
    });
  }

  snapshot(): ReaderPosition | null {
    this.#saved = this.#reader.position();
    return this.#saved;
  }

  commit(): void {
    if (this.#saved) this.#reader.commit(this.#saved);
  }

  close(): void {
    this.#reader.close();
    blockUntil(this.#reader, () => this.#reader.isClosed);
  }
}
