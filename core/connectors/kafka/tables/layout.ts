/** Which of a table's columns are in a message's key and which in its value, and in what formats. */

import type { Field } from "../../../data/index.js";
import type { ConnectorTable } from "../../../io/connector.js";
import type { FormatChoice } from "../../../io/format.js";
import { tableFormat } from "../../../io/format-choice.js";

/** A message's key, or its value. */
export interface Part {
  /** Places in the table's row. */
  readonly columns: readonly number[];
  readonly format: FormatChoice;
}

export interface Layout extends Pick<ConnectorTable, "name" | "metadata" | "timeZone"> {
  /** How many physical columns a row has before its metadata. */
  readonly width: number;
  readonly key: Part | null;
  readonly value: Part;
  /** The value alone has every column. */
  readonly hasKeyInValue: boolean;
}

export function layoutOf(table: ConnectorTable): Layout {
  const { options, columns, name, metadata, timeZone } = table;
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
  const partOf = (places: readonly number[], fields: Field[], formatKey: string): Part => ({
    columns: places,
    format: tableFormat(options, fields, "message", formatKey),
  });
  return {
    name,
    metadata,
    timeZone,
    width: columns.length,
    key: keyColumns.length === 0 ? null : partOf(keyColumns, keyFields, "key.format"),
    value: partOf(valueColumns, valueFields, valueFormatKey(table)),
    hasKeyInValue: valueColumns.length === columns.length,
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
