/** A Kafka table's `METADATA` columns. */
import { JobError } from "../../../base/errors.js";
import {
  BIGINT,
  BYTES,
  INT,
  mapType,
  type Row,
  type SqlType,
  STRING,
  timestampLtzType,
  type Value,
  valueCast,
} from "../../../data/index.js";
import type { IncomingMessage } from "../specs/messages.js";
import type { Layout } from "./layout.js";

const METADATA = new Map<string, [SqlType, (message: IncomingMessage) => Value]>([
  ["topic", [STRING, ({ topic }) => topic]],
  ["partition", [INT, ({ partition }) => partition]],
  ["offset", [BIGINT, ({ offset }) => offset]],
  ["timestamp", [timestampLtzType(3), ({ timestamp }) => timestamp]],
  ["timestamp-type", [STRING, timestampTypeOf]],
  ["leader-epoch", [INT, ({ leaderEpoch }) => leaderEpoch]],
  ["headers", [mapType(STRING, BYTES), headersOf]],
]);

const WRITABLE = ["topic", "timestamp", "headers"] as const;

function timestampTypeOf({ timestamp, isAppendTime }: IncomingMessage): string {
  if (timestamp < 0) return "NoTimestampType";
  return isAppendTime ? "LogAppendTime" : "CreateTime";
}

/** Of headers with one name, the last counts. A view would keep a whole fetch in memory. */
function headersOf({ headers }: IncomingMessage): Value {
  return [...new Map(headers)].map(([name, value]) => [name, value && new Uint8Array(value)]);
}

function metadataNamed(name: string) {
  const found = METADATA.get(name);
  if (found) return found;
  throw new JobError(`Kafka has no metadata '${name}', only ${[...METADATA.keys()].join(", ")}.`);
}

export function metadataReaders(layout: Layout): ((message: IncomingMessage) => Value)[] {
  return layout.metadata.map(({ name, type }) => {
    const [own, read] = metadataNamed(name);
    const convert = valueCast(own, type, layout.timeZone);
    return (message) => convert(read(message));
  });
}

type Writers = Partial<Record<(typeof WRITABLE)[number], (row: Row) => Value>>;

/** Each takes its value from a whole row. */
export function metadataWriters(layout: Layout): Writers {
  const writers = layout.metadata.map(({ name, type }, place) => {
    const [own] = metadataNamed(name);
    if (!WRITABLE.some((writable) => writable === name)) {
      throw new JobError(`The metadata '${name}' cannot be written. Make it VIRTUAL.`);
    }
    const convert = valueCast(type, own, layout.timeZone);
    return [name, (row: Row) => convert(row[layout.width + place])];
  });
  return Object.fromEntries(writers);
}
