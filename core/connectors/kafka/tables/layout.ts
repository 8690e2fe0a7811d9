/** Which of a table's columns are in a message's key and which in its value, and in what formats. */

import type { Field, Row } from "../../../data/index.js";
import { messageFormat } from "../../../formats/table-formats.js";
import type { ConnectorTable } from "../../../io/connector.js";
import { Losses } from "../../../io/losses.js";

/** A message's key, or its value. */
export interface Part {
  /** Places in the table's row. */
  readonly columns: readonly number[];
  /** Only the `raw` format has a NULL that is a missing key or value. The others make no row of one. */
  readonly isRaw: boolean;
  /** The fields of its columns, for each row that it holds. */
  decode(bytes: Uint8Array): Row[];
  /** Takes a whole row of the table. */
  encode(row: Row): Uint8Array | null;
}

export interface Layout {
  readonly key: Part | null;
  readonly value: Part;
  /** The value alone has every column. */
  readonly hasKeyInValue: boolean;
  /** What reading the keys and values has cut, nulled or skipped. */
  readonly losses: Losses;
}

export function layoutOf(table: ConnectorTable): Layout {
  const { options, columns } = table;
  const keyColumns = table.primaryKey ?? listedKeyColumns(table);
  const hasKeyInValue =
    options.choice("value.fields-include", ["ALL", "EXCEPT_KEY"]) !== "EXCEPT_KEY";
  const prefix = options.text("key.fields-prefix") ?? "";
  if (prefix && hasKeyInValue) {
    throw options.problem("key.fields-prefix", "needs 'value.fields-include' = 'EXCEPT_KEY'");
  }
  const keyFields = keyColumns.map((place) => {
    const { name, type } = columns[place];
    if (name.startsWith(prefix)) return { name: name.slice(prefix.length), type };
    throw options.problem("key.fields-prefix", `is '${prefix}', but \`${name}\` does not start so`);
  });
  const valueColumns = [...columns.keys()].filter(
    (place) => hasKeyInValue || !keyColumns.includes(place),
  );
  const valueFields = valueColumns.map((place) => columns[place]);
  const losses = new Losses();
  return {
    losses,
    key:
      keyColumns.length === 0 ? null : partOf(table, keyColumns, keyFields, "key.format", losses),
    value: partOf(table, valueColumns, valueFields, valueFormatKey(table), losses),
    hasKeyInValue: valueColumns.length === columns.length,
  };
}

function partOf(
  table: ConnectorTable,
  columns: readonly number[],
  fields: readonly Field[],
  formatKey: string,
  losses: Losses,
): Part {
  const format = messageFormat(table, fields, formatKey, losses);
  const isRaw = table.options.required(formatKey) === "raw";
  return {
    columns,
    isRaw,
    decode: format.decode,
    encode: (row) =>
      isRaw && row[columns[0]] === null ? null : format.encode(columns.map((place) => row[place])),
  };
}

function valueFormatKey({ options, primaryKey }: ConnectorTable): string {
  if (primaryKey) return "value.format";
  if (options.text("value.format") === undefined) return "format";
  if (options.text("format") === undefined) return "value.format";
  throw options.problem("format", "does not go with 'value.format'");
}

function listedKeyColumns({ options, columns }: ConnectorTable): number[] {
  const names = options.text("key.fields")?.split(/\s*;\s*/) ?? [];
  if (options.text("key.format") !== undefined) options.required("key.fields");
  return names.map((name) => {
    const place = columns.findIndex((column) => column.name === name);
    if (place >= 0) return place;
    throw options.problem("key.fields", `names '${name}', which is not a physical column`);
  });
}
