/** Which of a table's columns are in a message's key and which in its value, and in what formats. */
import { JobError } from "../../../errors.js";
import type { ConnectorTable } from "../../../sql/connectors/connector.js";
import { messageFormat } from "../../../sql/connectors/formats.js";
import { type Field, isText, type Row } from "../../../sql/expressions/index.js";
import { Losses } from "../../formats/losses.js";

/** A message's key, or its value. */
export interface Part {
  /** Places in the table's row. */
  readonly columns: readonly number[];
  /** Only the `raw` format has a NULL that is a missing key or value. The others make no row of one. */
  readonly isRaw: boolean;
  /** The fields of its columns. Null if it holds no row, or is bad and may be skipped. */
  decode(bytes: Uint8Array): Row | null;
  /** Takes a whole row of the table. */
  encode(row: Row): Uint8Array | null;
}

export interface Layout {
  readonly key: Part | null;
  readonly value: Part;
  /** The value alone has every column. */
  readonly hasKeyInValue: boolean;
  /** What reading has changed or skipped, in keys and values alike. */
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
  const name = table.options.required(formatKey);
  const isRaw = name === "raw";
  const emptyCsv = name === "csv" && emptyCsvReader(table, fields, formatKey, losses);
  return {
    columns,
    isRaw,
    decode: (bytes) => (emptyCsv && bytes.length === 0 ? emptyCsv() : format.decode(bytes)),
    encode: (row) =>
      isRaw && row[columns[0]] === null ? null : format.encode(columns.map((place) => row[place])),
  };
}

/** Flink fails on every empty CSV message, though that is how it writes one column with nothing in it. */
function emptyCsvReader(
  { options }: ConnectorTable,
  fields: readonly Field[],
  formatKey: string,
  losses: Losses,
): () => Row | null {
  const prefix = formatKey.replace(/format$/, "csv.");
  const isNull = options.text(`${prefix}null-literal`) === "";
  const isLenient = options.flag(`${prefix}ignore-parse-errors`);
  return () => {
    if (fields.length === 1) return [isText(fields[0].type) && !isNull ? "" : null];
    if (isLenient) {
      losses.add("", "skipped an empty message.");
      losses.keep();
      return null;
    }
    throw new JobError(
      `Expected ${fields.length} cells of CSV, but there are no bytes. To skip such messages, set ` +
        `'${prefix}ignore-parse-errors' = 'true'.`,
    );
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
