/** The former way in to a table's formats, for the connectors that do not use `core/io` for it yet. */
import type { Row } from "../data/changes.js";
import type { Field } from "../data/index.js";
import { toUtf8 } from "../data/text.js";
import type { ConnectorTable } from "../io/connector.js";
import { messageReader, messageWriter, tableFormat } from "../io/format-choice.js";
import { Losses } from "../io/losses.js";
import { recordEncoder } from "./format.js";

export type LineFormat = ReturnType<typeof lineFormat>;

export function lineFormat({ options }: ConnectorTable, columns: readonly Field[]) {
  const spec = tableFormat(options, columns, "file");
  const { encode } = recordEncoder(spec);
  return {
    spec,
    rowOf: (row: unknown) => row as Row,
    lineOf: (row: Row) => encode(row).slice(0, -1),
  };
}

export function messageFormat(
  { options }: ConnectorTable,
  columns: readonly Field[],
  formatKey = "format",
  losses = new Losses(),
) {
  const choice = tableFormat(options, columns, "message", formatKey);
  const write = messageWriter(choice);
  return {
    decode: messageReader(choice, losses) as (bytes: Uint8Array) => Row[],
    encode(row: Row) {
      const message = write(row);
      return typeof message === "string" ? toUtf8(message) : (message as Uint8Array);
    },
  };
}
