/** Makes a table's rows of messages. */
import { JobError } from "../../../base/errors.js";
import type { Row, Value } from "../../../data/index.js";
import { messageReader } from "../../../io/format-choice.js";
import type { Losses } from "../../../io/losses.js";
import type { MessageDecoder } from "../specs/messages.js";
import type { Part } from "./layout.js";
import { metadataReaders } from "./metadata.js";
import type { TableSourceSpec } from "./options.js";

/** A message without a key has NULL in the key's columns. Flink drops it, unless the key is raw. */
export function rowDecoder({ layout, isUpsert }: TableSourceSpec, losses: Losses): MessageDecoder {
  const withKey = layout.key && filler(layout.key, losses);
  const withValue = filler(layout.value, losses);
  const metadata = metadataReaders(layout);
  // Only the `raw` format has a NULL that is a missing value. The others make no row of one.
  const isRaw = layout.value.format.name === "raw";
  return (message) => {
    let rows: Value[][] = [new Array(layout.width).fill(null)];
    if (withKey && message.key) {
      rows = withKey(rows, message.key);
    } else if (isUpsert && !(message.value && layout.hasKeyInValue)) {
      throw new JobError("The message has no key, and 'upsert-kafka' needs one.");
    }
    if (message.value) rows = withValue(rows, message.value);
    else if (!(isUpsert || isRaw)) return [];
    for (const row of rows) for (const read of metadata) row.push(read(message));
    return rows;
  };
}

/** Pairs each of the rows so far with each row that a key or value holds. */
function filler({ columns, format }: Part, losses: Losses) {
  const read = messageReader(format, losses);
  return (rows: Value[][], bytes: Uint8Array): Value[][] => {
    const results: Value[][] = [];
    const parts = rows.length === 0 ? [] : (read(bytes) as Row[]);
    for (const fields of parts) {
      for (const row of rows) {
        const result = parts.length === 1 ? row : [...row];
        for (let i = 0; i < columns.length; i++) result[columns[i]] = fields[i];
        results.push(result);
      }
    }
    return results;
  };
}
