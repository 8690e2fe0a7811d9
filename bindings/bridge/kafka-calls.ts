/** Python's calls to Kafka. `python/ebbtide/_io/live` has the other side. */

import { isOrdinary } from "../../core/base/time/timestamps.js";
import {
  checkReader,
  checkTopic,
  type IncomingMessage,
  longOfMessageTime,
  NO_HEADERS,
  openReader,
  parseTopicFiles,
  type ReaderPosition,
  type ReaderSpec,
  type Surroundings,
  type TopicReader,
  TopicWriter,
  topicsInFiles,
  type WriterSpec,
  type WriterState,
} from "../../core/connectors/kafka/host.js";
import {
  lossReporter,
  messageParser,
  messageWriter,
  takeRecords,
  textOf,
} from "../../core/connectors/kafka/message-formats.js";
import type { FormatSpec } from "../../core/formats/format.js";
import { Losses } from "../../core/io/losses.js";
import { portable } from "./file-calls.js";

/** How a key or value travels in JSON: as the text of its UTF-8, as Base64, or as a format's record. */
type Encoding = "text" | "base64" | FormatSpec;

/** `EBBTIDE_TOPICS` and the working folder, as Python has them now. */
interface TopicFiles {
  readonly listed: string;
  readonly cwd: string;
}

interface Opening<Spec, Saved> {
  readonly spec: Spec;
  readonly files: TopicFiles;
  readonly hasCheckpoints: boolean;
  readonly restored: Saved | null;
  readonly valueEncoding: Encoding;
}

interface Records {
  readonly values: readonly unknown[];
  readonly keys: readonly unknown[] | null;
  readonly topics: readonly string[] | null;
  readonly timestamps: readonly number[] | null;
}

export type KafkaCall =
  | { readonly action: "checkReader"; readonly spec: ReaderSpec }
  | { readonly action: "checkTopic"; readonly topic: string }
  | { readonly action: "readsFiles"; readonly spec: ReaderSpec; readonly files: TopicFiles }
  | ({ readonly action: "openReader" } & Opening<ReaderSpec, ReaderPosition>)
  | { readonly action: "read"; readonly id: number; readonly most: number }
  | { readonly action: "placeOf"; readonly id: number; readonly index: number }
  | {
      readonly action: "awaitReady" | "position" | "closeReader" | "awaitClosed";
      readonly id: number;
    }
  | { readonly action: "commitOffsets"; readonly id: number; readonly position: ReaderPosition }
  | ({ readonly action: "openWriter"; readonly keyEncoding: Encoding } & Opening<
      WriterSpec,
      WriterState
    >)
  | ({ readonly action: "write"; readonly id: number } & Records)
  | { readonly action: "prepare" | "commit" | "state" | "closeWriter"; readonly id: number }
  | { readonly action: "awaitRoom" | "awaitDone" | "awaitWriterClosed"; readonly id: number };

const LONGEST_WAIT = 50;

interface Reading {
  readonly reader: TopicReader;
  readonly decode: (bytes: Uint8Array) => unknown;
  readonly reportLosses: (isClosing?: boolean) => void;
  /** The messages behind the latest answer. */
  latest: IncomingMessage[];
}

type Encode = (value: unknown) => Uint8Array;

export class KafkaCalls {
  readonly #note: (text: string) => void;
  readonly #readings = new Map<number, Reading>();
  readonly #writings = new Map<
    number,
    { writer: TopicWriter; topic: string | null; key: Encode; value: Encode }
  >();
  #nextId = 0;

  constructor(note: (text: string) => void) {
    this.#note = note;
  }

  answer(call: KafkaCall): unknown {
    switch (call.action) {
      case "checkReader":
        return checkReader(call.spec);
      case "checkTopic":
        return checkTopic(call.topic);
      case "readsFiles":
        return topicsInFiles(call.spec.subscription, filesOf(call.files)).length > 0;
      case "openReader": {
        const reader = openReader(call.spec, this.#surroundingsOf(call));
        const losses = new Losses();
        this.#readings.set(this.#nextId, {
          reader,
          decode: decoder(call.valueEncoding, losses),
          reportLosses: lossReporter(losses, call.spec, reader, this.#note),
          latest: [],
        });
        return this.#nextId++;
      }
      case "openWriter": {
        const writer = new TopicWriter(call.spec, this.#surroundingsOf(call));
        const [key, value] = [call.keyEncoding, call.valueEncoding].map(encoder);
        this.#writings.set(this.#nextId, { writer, topic: call.spec.topic, key, value });
        return this.#nextId++;
      }
      default:
        return this.#readings.has(call.id) ? this.#toReader(call) : this.#toWriter(call);
    }
  }

  #surroundingsOf<Saved>({
    files,
    hasCheckpoints,
    restored,
  }: Opening<unknown, Saved>): Surroundings<Saved> {
    return { files: filesOf(files), hasCheckpoints, restored, note: this.#note };
  }

  #toReader(call: KafkaCall & { readonly id: number }): unknown {
    const reading = this.#readings.get(call.id) as Reading;
    const { reader } = reading;
    switch (call.action) {
      case "read":
        return read(reading, call.most);
      case "placeOf":
        return reader.placeOf(reading.latest[call.index]);
      case "awaitReady":
        return awaited(reader, () => reader.isReady);
      case "position":
        return reader.position();
      case "commitOffsets":
        return reader.commit(call.position);
      case "closeReader":
        reading.reportLosses(true);
        return reader.close();
      case "awaitClosed":
        return awaited(reader, () => reader.isClosed) && this.#readings.delete(call.id);
      default:
        throw new Error(`A Kafka reader cannot ${call.action}.`);
    }
  }

  #toWriter(call: KafkaCall & { readonly id: number }): unknown {
    const writing = this.#writings.get(call.id);
    if (!writing) throw new Error(`Kafka reader or writer ${call.id} is not open.`);
    const { writer, topic, key, value } = writing;
    switch (call.action) {
      case "write":
        for (const [i, each] of call.values.entries()) {
          writer.write({
            topic: topic ?? (call.topics as string[])[i],
            partition: null,
            timestamp: call.timestamps?.[i] ?? null,
            key: !call.keys || call.keys[i] === null ? null : key(call.keys[i]),
            value: each === null ? null : value(each),
            headers: NO_HEADERS,
          });
        }
        writer.flush();
        return writer.isFull;
      case "prepare":
      case "commit":
        return writer[call.action]();
      case "state":
        return writer.state;
      case "awaitRoom":
      case "awaitDone": {
        const isOver = awaited(
          writer,
          () => !(call.action === "awaitRoom" ? writer.isFull : writer.isBusy),
        );
        writer.check();
        return isOver;
      }
      case "closeWriter":
        return writer.close();
      case "awaitWriterClosed":
        return awaited(writer, () => !writer.isBusy) && this.#writings.delete(call.id);
      default:
        throw new Error(`A Kafka writer cannot ${call.action}.`);
    }
  }
}

function filesOf({ listed, cwd }: TopicFiles): Map<string, string> {
  return parseTopicFiles(listed, cwd);
}

function awaited(thing: { wait(millis: number): void }, isDone: () => boolean): boolean {
  if (!isDone()) thing.wait(LONGEST_WAIT);
  return isDone();
}

/** Tombstones, and messages that a format skips, are left out. */
function read(reading: Reading, most: number) {
  const { reader, decode } = reading;
  const values: unknown[] = [];
  reading.latest = [];
  const keep = (value: unknown, message: IncomingMessage) => {
    values.push(value);
    reading.latest.push(message);
  };
  takeRecords(reader, most, ({ value }) => value && decode(value), keep);
  reading.reportLosses();
  return {
    values,
    timestamps: portableTimes(reading.latest.map(({ timestamp }) => timestamp)),
    splits: reading.latest.map(({ split }) => split),
    states: reader.splits,
    hasEnded: reader.hasEnded,
    hasUnreadRecords: reader.hasUnreadRecords,
  };
}

/** All go as text if one is too large for a number of JSON. */
function portableTimes(times: number[]): number[] | string[] {
  if (times.every(isOrdinary)) return times;
  return times.map((time) => String(longOfMessageTime(time)));
}

function decoder(encoding: Encoding, losses: Losses): Reading["decode"] {
  if (encoding === "text") return textOf;
  if (encoding === "base64") return (bytes) => Buffer.from(bytes).toString("base64");
  const parse = messageParser(encoding, losses);
  return (bytes) => portable(parse(bytes));
}

function encoder(encoding: Encoding): Encode {
  if (typeof encoding === "object") return messageWriter(encoding);
  return (text) => Buffer.from(text as string, encoding === "text" ? "utf8" : encoding);
}
