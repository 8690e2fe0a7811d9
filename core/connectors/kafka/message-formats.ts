/** The file formats, applied to one message at a time. */
import { JobError } from "../../base/errors.js";
import { type FormatSpec, messageReader, recordEncoder } from "../../formats/format.js";
import { decodedMessage } from "../../io/lines.js";
import { Losses } from "../../io/losses.js";
import type { TopicReader } from "./host.js";
import type { IncomingMessage } from "./specs/messages.js";
import { namedTopics, type ReaderSpec } from "./specs/specs.js";

/** Stray bytes become U+FFFD, as in Java. */
export function textOf({ buffer, byteOffset, length }: Uint8Array): string {
  return Buffer.from(buffer, byteOffset, length).toString();
}

/** The parser gives null for a message that holds no record, or is bad and may be skipped. */
export function messageParser(
  format: FormatSpec,
  losses = new Losses(),
): (bytes: Uint8Array) => unknown {
  const read = messageReader(format, losses);
  return (bytes) => {
    const [text, isDamaged] = decodedMessage(bytes);
    if (isDamaged && !format.skipBadRows) {
      throw new JobError("The message is not UTF-8 text. Was it written in another format?");
    }
    return read(text, isDamaged)[0] ?? null;
  };
}

/** JSON has no line ending. CSV keeps the one that its format names, as in Flink. */
export function messageWriter(format: FormatSpec): (record: unknown) => Uint8Array {
  const { encode } = recordEncoder(format);
  if (format.kind === "flinkCsv") return (record) => Buffer.from(encode(record));
  return (record) => Buffer.from(encode(record).replace(/\r?\n$/, ""));
}

/** How long a source that never catches up keeps its first count to itself. */
const LONGEST_SILENCE = 60_000;

/**
 * Gives what to call after each read, and at the close. A source that ends tells its losses then,
 * and one that goes on as soon as it has caught up.
 */
export function lossReporter(
  losses: Losses,
  { subscription, stop }: ReaderSpec,
  reader: TopicReader,
  note: (text: string) => void,
): (isClosing?: boolean) => void {
  const latest = Date.now() + LONGEST_SILENCE;
  const source = namedTopics(subscription)?.join(", ") ?? "by pattern";
  return (isClosing = false) => {
    if (!losses.hasUnreported) return;
    const isLast = isClosing || reader.hasEnded;
    if (!isLast && (stop || (reader.hasUnreadRecords && Date.now() < latest))) return;
    const report = losses.report(isLast);
    if (report) note(`Topic ${source}: ${report}`);
  };
}

/** Reads until `most` messages have made a record, or no more are at hand. Returns how many have. */
export function takeRecords<T>(
  reader: TopicReader,
  most: number,
  decode: (message: IncomingMessage) => T | null | undefined,
  emit: (record: T, message: IncomingMessage) => void,
): number {
  let count = 0;
  while (count < most) {
    const messages = reader.read(most - count);
    if (messages.length === 0) break;
    for (const message of messages) {
      let record: T | null | undefined;
      try {
        record = decode(message);
      } catch (error) {
        throw unreadable(error, reader, message);
      }
      if (record === null || record === undefined) continue;
      count++;
      emit(record, message);
    }
  }
  return count;
}

/** An error that says which message could not be read. */
function unreadable(error: unknown, reader: TopicReader, message: IncomingMessage): JobError {
  const reason = error instanceof Error ? error.message : String(error);
  return new JobError(`${reader.placeOf(message)}: ${reason}`, { cause: error });
}
