import { JobError } from "../../../base/errors.js";
import { isRetraction, type RowKind } from "../../../data/changes.js";
import type { Row } from "../../../data/index.js";
import type {
  ConnectorContext,
  ConnectorTable,
  SinkDefinition,
  SinkWriter,
} from "../../../io/connector.js";
import { blockUntil } from "../../../io/threads/background-thread.js";
import { type Header, NO_HEADERS, type OutgoingMessage } from "../specs/messages.js";
import { isSubscribed, type WriterState } from "../specs/specs.js";
import { TopicWriter } from "../topic-writer.js";
import type { Description } from "./description.js";
import { metadataWriters } from "./metadata.js";

type Encode = (row: Row, kind: RowKind) => OutgoingMessage;

export function tableSink(table: ConnectorTable, description: Description): SinkDefinition {
  const encode = encoder(table, description);
  return {
    changelog: description.isUpsert ? "upsert" : "insert",
    open: (context) => new RowWriter(description, encode, context),
  };
}

function encoder(table: ConnectorTable, { layout, reader, writer }: Description): Encode {
  const { topic, timestamp, headers } = metadataWriters(table);
  if (writer.topic === null && !topic) {
    throw new JobError(
      `The table \`${table.name}\` has several topics. To write to it, give it a METADATA column ` +
        "for 'topic'.",
    );
  }
  const topicOf = (row: Row) => {
    const chosen = (topic?.(row) ?? writer.topic) as string | null;
    if (chosen !== null && isSubscribed(reader.subscription, { topic: chosen, partition: 0 })) {
      return chosen;
    }
    throw new JobError(`The row's topic, ${chosen ?? "NULL"}, is not one of the table's.`);
  };
  const timestampOf = (row: Row) => {
    const time = (timestamp?.(row) ?? null) as number | null;
    if (time === null || time >= 0) return time;
    throw new JobError(
      `The row's 'timestamp' is ${time} ms, and a Kafka message cannot have one before 1970.`,
    );
  };
  // As in Flink's KafkaDynamicSink, an entry with a NULL in it makes no header.
  const headersOf = (row: Row) =>
    (headers?.(row) as Header[] | null | undefined)?.filter(
      ([name, value]) => name !== null && value !== null,
    );
  return (row, kind) => ({
    topic: topicOf(row),
    partition: null,
    timestamp: timestampOf(row),
    key: layout.key?.encode(row) ?? null,
    value: isRetraction(kind) ? null : layout.value.encode(row),
    headers: headersOf(row) ?? NO_HEADERS,
  });
}

class RowWriter implements SinkWriter {
  readonly #writer: TopicWriter;
  readonly #encode: Encode;
  readonly #hasCheckpoints: boolean;

  constructor({ writer, files }: Description, encode: Encode, context: ConnectorContext) {
    this.#encode = encode;
    this.#hasCheckpoints = context.isCheckpointingEnabled;
    this.#writer = new TopicWriter(writer, {
      files,
      hasCheckpoints: this.#hasCheckpoints,
      restored: context.restored as WriterState | undefined,
      note: context.note,
    });
    try {
      this.#settle();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  write(row: Row, kind: RowKind): void {
    const writer = this.#writer;
    writer.write(this.#encode(row, kind));
    if (writer.isFull) blockUntil(writer, () => !writer.isFull);
  }

  flush(): void {
    this.#writer.flush();
  }

  snapshot(): WriterState {
    this.#writer.prepare();
    this.#settle();
    return this.#writer.state;
  }

  commit(): void {
    this.#writer.commit();
    this.#settle();
  }

  finish(): void {
    if (this.#hasCheckpoints) return;
    this.snapshot();
    this.commit();
  }

  close(): void {
    this.#writer.close();
    blockUntil(this.#writer, () => !this.#writer.isBusy);
  }

  #settle(): void {
    blockUntil(this.#writer, () => !this.#writer.isBusy);
    this.#writer.check();
  }
}
