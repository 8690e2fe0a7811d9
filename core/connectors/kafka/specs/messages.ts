/** Messages, and the flat form in which a run of them goes from one thread to another. */
import { isOrdinary, longOf, MAX_TIME, timeOfBigInt } from "../../../base/time/timestamps.js";
import type { RowKind } from "../../../data/changes.js";

export type Header = readonly [name: string, value: Uint8Array | null];

export interface Payload {
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly headers: readonly Header[];
}

export interface IncomingMessage extends Payload {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Negative if it has none. */
  readonly timestamp: number;
  /** The broker set the timestamp, and not the producer. */
  readonly isAppendTime: boolean;
  readonly leaderEpoch: number | null;
  /** The place of its partition in the reader's `splits`. */
  readonly split: number;
}

export interface OutgoingMessage extends Payload {
  readonly topic: string;
  /** Null leaves it to the partitioner. */
  readonly partition: number | null;
  /** Null or negative stands for the time of writing. */
  readonly timestamp: number | null;
}

export const NO_HEADERS: readonly Header[] = [];

/** Gives none for a message that is left out, and several for a JSON array. */
export type MessageDecoder = (message: IncomingMessage) => readonly unknown[];

export type MessageEncoder<T> = (
  record: T,
  kind: RowKind,
  timestamp: number | null,
) => OutgoingMessage;

export function asBytes(part: Uint8Array | string | null): Uint8Array | null {
  return typeof part === "string" ? Buffer.from(part) : part;
}

/** A timestamp that has no exact form is rounded, and not refused: the job may well assign its own. */
export function messageTimeOf(long: bigint): number {
  const time = Number(long);
  return isOrdinary(time) ? time : timeOfBigInt(long) || time;
}

/** A count window's result has `Long.MAX_VALUE`: the engine's `MAX_TIME`, or 2^63 in Python's JSON. */
export function longOfMessageTime(time: number): bigint {
  if (time >= 2 ** 63) return longOf(MAX_TIME);
  return isOrdinary(time) || time > MAX_TIME ? BigInt(time) : longOf(time);
}

/** Cloning an object and two buffers for each message would cost more than fetching it. */
export interface PackedPayloads {
  readonly bytes: ArrayBuffer;
  /** Of each key and value in turn. -1 stands for null. */
  readonly lengths: Int32Array;
  readonly headers: ReadonlyMap<number, readonly Header[]>;
}

/** What a message takes beside its key and value, about. It keeps empty ones from being free. */
const OVERHEAD = 64;

export function sizeOf({ key, value, headers }: Payload): number {
  let size = OVERHEAD + (key?.length ?? 0) + (value?.length ?? 0);
  for (const header of headers) size += header[0].length + (header[1]?.length ?? 0);
  return size;
}

export function pack(payloads: readonly Payload[]): PackedPayloads {
  let total = 0;
  for (const { key, value } of payloads) total += (key?.length ?? 0) + (value?.length ?? 0);
  const bytes = new Uint8Array(total);
  const lengths = new Int32Array(2 * payloads.length);
  const headers = new Map<number, Header[]>();
  let end = 0;
  const put = (place: number, part: Uint8Array | null) => {
    lengths[place] = part ? part.length : -1;
    if (!part) return;
    bytes.set(part, end);
    end += part.length;
  };
  for (const [index, payload] of payloads.entries()) {
    put(2 * index, payload.key);
    put(2 * index + 1, payload.value);
    if (payload.headers.length === 0) continue;
    // A view would take the whole buffer behind it along.
    const copies = payload.headers.map(
      ([name, value]): Header => [name, value && new Uint8Array(value)],
    );
    headers.set(index, copies);
  }
  return { bytes: bytes.buffer, lengths, headers };
}

export function unpack<T>(
  { bytes, lengths, headers }: PackedPayloads,
  make: (index: number, key: Buffer | null, value: Buffer | null, headers: readonly Header[]) => T,
): T[] {
  let end = 0;
  const take = (length: number) => {
    if (length < 0) return null;
    end += length;
    return Buffer.from(bytes, end - length, length);
  };
  const made: T[] = [];
  for (let i = 0; 2 * i < lengths.length; i++) {
    made.push(
      make(i, take(lengths[2 * i]), take(lengths[2 * i + 1]), headers.get(i) ?? NO_HEADERS),
    );
  }
  return made;
}
