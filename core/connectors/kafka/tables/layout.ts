/** Which of a table's columns are in a message's key and which in its value, and in what formats. */
import type { ConnectorTable } from "../../../sql/connectors/connector.js";
import { type MessageFormat, messageFormat } from "../../../sql/connectors/formats.js";

export interface Part {
  /** Places in the table's row. */
  readonly columns: readonly number[];
  readonly format: MessageFormat;
}

export interface Layout {
  readonly key: Part | null;
  readonly value: Part;
  /** The value alone has every column. */
  readonly hasKeyInValue: boolean;
  /** The `raw` format reads a missing value as NULL. The others make no row of it. */
  readonly isValueRaw: boolean;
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
  const formatKey = valueFormatKey(table);
  const valueFields = valueColumns.map((place) => columns[place]);
  return {
    key:
      keyColumns.length === 0
        ? null
        : { columns: keyColumns, format: messageFormat(table, keyFields, "key.format") },
    value: { columns: valueColumns, format: messageFormat(table, valueFields, formatKey) },
    hasKeyInValue: valueColumns.length === columns.length,
    isValueRaw: options.text(formatKey) === "raw",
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
