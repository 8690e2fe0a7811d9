/** The records of a stream as messages, and back. */
import type { FormatChoice } from "../../io/format.js";
import { messageReader, messageWriter } from "../../io/format-choice.js";
import type { Losses } from "../../io/losses.js";
import {
  asBytes,
  type Header,
  type MessageDecoder,
  type MessageEncoder,
  NO_HEADERS,
} from "./specs/messages.js";
import type { ReaderSpec, WriterSpec } from "./specs/specs.js";

/** What a key or value is to a stream: its UTF-8 text, its bytes, or a format's record. */
type Encoding = "text" | "bytes" | FormatChoice;

/** Each record is a message's value. Tombstones are left out. */
export interface StreamSourceSpec extends ReaderSpec {
  readonly value: Encoding;
}

export interface StreamSinkSpec extends WriterSpec {
  readonly value: Encoding;
  readonly key?: Encoding;
  /** If false, a message has the time of writing. */
  readonly writesTimestamps?: boolean;
}

/** What a stream's sink takes. `topic` only counts if the sink has none of its own. */
export type StreamRecord = readonly [
  value: unknown,
  key?: unknown,
  topic?: string | null,
  partition?: number | null,
  headers?: readonly Header[],
];

export function valueDecoder(encoding: Encoding, losses: Losses): MessageDecoder {
  if (encoding === "text") return ({ value }) => (value ? [textOf(value)] : []);
  if (encoding === "bytes") return ({ value }) => (value ? [value] : []);
  const read = messageReader(encoding, losses);
  // A stream has no record for the JSON message `null`.
  return ({ value }) => (value ? read(value).filter((record) => record !== null) : []);
}

/** Stray bytes become U+FFFD, as in Java. */
function textOf({ buffer, byteOffset, length }: Uint8Array): string {
  return Buffer.from(buffer, byteOffset, length).toString();
}

export function recordEncoder(spec: StreamSinkSpec): MessageEncoder<StreamRecord> {
  const [encodeKey, encodeValue] = [spec.key ?? "bytes", spec.value].map(partEncoder);
  const { writesTimestamps = true } = spec;
  return ([value, key = null, topic, partition = null, headers], _kind, timestamp) => ({
    topic: spec.topic ?? (topic as string),
    partition,
    timestamp: writesTimestamps ? timestamp : null,
    key: encodeKey(key),
    value: encodeValue(value),
    headers: headers ?? NO_HEADERS,
  });
}

function partEncoder(encoding: Encoding): (part: unknown) => Uint8Array | null {
  if (typeof encoding === "string") return (part) => asBytes(part as Uint8Array | string | null);
  const write = messageWriter(encoding);
  return (part) => (part === null ? null : asBytes(write(part)));
}
