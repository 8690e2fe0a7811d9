/** The formats csv, json and raw, as a table's options describe them. */
import { rowParser } from "../../connectors/formats/csv-values.js";
import { flinkCsvWriter } from "../../connectors/formats/csv-writing.js";
import type { FlinkCsvSpec } from "../../connectors/formats/flink-csv.js";
import { checkFormat, type FormatSpec, parseMessage } from "../../connectors/formats/format.js";
import { jsonParser } from "../../connectors/formats/json-reading.js";
import { jsonWriter } from "../../connectors/formats/json-writing.js";
import { BadRow } from "../../connectors/formats/problems.js";
import type { FieldType, RowType } from "../../connectors/formats/types.js";
import { type Field, rowType } from "../expressions/index.js";
import type { Row } from "../runtime/changes.js";
import { fieldTypeOf, fromFormat } from "../types/formats.js";
import type { ConnectorTable } from "./connector.js";
import type { TableOptions } from "./options.js";
import { rawLines, rawMessages } from "./raw-format.js";
import { writtenForm } from "./written-form.js";

/** A row as a line of text. */
export interface LineFormat {
  readonly spec: FormatSpec;
  /** Makes a row of what `spec` reads. */
  rowOf(record: unknown): Row;
  /** With no line ending. */
  lineOf(row: Row): string;
}

export interface MessageFormat {
  /** Null for a message that holds no row, or is bad and may be skipped. */
  decode(bytes: Uint8Array): Row | null;
  encode(row: Row): Uint8Array;
}

/** `formatKey` is `format`, or has a prefix that its options share, as `key.format` does. */
export function lineFormat(
  { options }: ConnectorTable,
  columns: readonly Field[],
  formatKey = "format",
): LineFormat {
  const name = options.required(formatKey);
  const prefix = `${formatKey.slice(0, -"format".length)}${name}.`;
  if (name === "csv") return csv(options, prefix, columns);
  if (name === "json") return json(options, prefix, columns);
  if (name === "raw") return rawLines(options, prefix, columns);
  throw options.problem(
    formatKey,
    `is '${name}', which is not supported. Use 'csv', 'json' or 'raw', or run the job on Apache Flink`,
  );
}

export function messageFormat(
  table: ConnectorTable,
  columns: readonly Field[],
  formatKey = "format",
): MessageFormat {
  if (table.options.required(formatKey) === "raw") {
    return rawMessages(table.options, `${formatKey.slice(0, -"format".length)}raw.`, columns);
  }
  const { spec, rowOf, lineOf } = lineFormat(table, columns, formatKey);
  const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];
  return {
    decode(bytes) {
      const record = bytes.length === 0 ? null : parseMessage(spec, decoder.decode(bytes));
      return record === null ? null : rowOf(record);
    },
    encode: (row) => encoder.encode(lineOf(row)),
  };
}

function csv(options: TableOptions, prefix: string, columns: readonly Field[]): LineFormat {
  const character = (key: string) => {
    const text = unescaped(options.text(prefix + key));
    if (text === undefined || text.length === 1) return text;
    throw options.problem(prefix + key, `is '${text}', but must be one character`);
  };
  const separator = options.text(`${prefix}array-element-delimiter`);
  const separated = (type: FieldType): RowType => ({
    ...(type as RowType),
    fields: (type as RowType).fields.map((field) => ({
      ...field,
      type: { ...field.type, separator },
    })),
  });
  const quote = character("quote-character") ?? '"';
  const spec: FlinkCsvSpec = {
    kind: "flinkCsv",
    type: separated(fieldTypeOf(rowType(columns))),
    delimiter: character("field-delimiter") ?? ",",
    quote: options.flag(`${prefix}disable-quote-character`) ? "" : quote,
    escape: character("escape-character") ?? "",
    comments: options.flag(`${prefix}allow-comments`),
    nullLiteral: options.text(`${prefix}null-literal`),
    skipFirstRow: options.flag(`${prefix}ignore-first-line`),
    lineEnding: "\n",
  };
  checkFormat(spec);
  const isScientific = options.flag(`${prefix}write-bigdecimal-in-scientific-notation`) ?? true;
  const written = writtenForm(rowType(columns), {
    decimals: isScientific ? "scientific" : "fixed",
  });
  const writer = flinkCsvWriter({ ...spec, type: separated(written.type) });
  const parserOf = (type: FieldType) => {
    const parse = rowParser(
      { kind: "row", fields: [{ name: "", type }], positional: true },
      [0],
      spec,
    );
    return (cell: string) => (parse([cell]) as unknown[])[0];
  };
  const isLenient = options.flag(`${prefix}ignore-parse-errors`);
  return {
    ...(isLenient ? lenient(spec, columns, "string", parserOf) : strict(spec, columns)),
    lineOf: (row) => writer.row(written.convert(row)).slice(0, -1),
  };
}

function json(options: TableOptions, prefix: string, columns: readonly Field[]): LineFormat {
  const spec = {
    kind: "json",
    type: fieldTypeOf(rowType(columns)) as RowType,
    requiresAllFields: options.flag(`${prefix}fail-on-missing-field`),
  } as const;
  const isLenient = options.flag(`${prefix}ignore-parse-errors`);
  if (isLenient && spec.requiresAllFields) {
    throw options.problem(
      `${prefix}fail-on-missing-field`,
      "does not go with 'ignore-parse-errors'",
    );
  }
  options.accept(`${prefix}decode.json-parser.enabled`);
  const standard = options.choice(`${prefix}timestamp-format.standard`, ["SQL", "ISO-8601"]);
  const written = writtenForm(rowType(columns), {
    decimals: options.flag(`${prefix}encode.decimal-as-plain-number`) ? "plain" : "scientific",
    omitsNulls: options.flag(`${prefix}encode.ignore-null-fields`),
    isIso: standard === "ISO-8601",
    nullKeys: options.choice(`${prefix}map-null-key.mode`, ["FAIL", "DROP", "LITERAL"]),
    nullKeyLiteral: options.text(`${prefix}map-null-key.literal`),
  });
  const write = jsonWriter(written.type);
  const parserOf = (type: FieldType) => jsonParser({ kind: "json", type });
  return {
    ...(isLenient ? lenient(spec, columns, "jsonText", parserOf) : strict(spec, columns)),
    lineOf: (row) => write(written.convert(row)),
  };
}

type Reading = Pick<LineFormat, "spec" | "rowOf">;

function strict(spec: FormatSpec, columns: readonly Field[]): Reading {
  return { spec, rowOf: fromFormat(rowType(columns)) as LineFormat["rowOf"] };
}

/** As in Flink, a bad value becomes NULL, and only a row that cannot be cut up is skipped. */
function lenient(
  spec: FormatSpec & { type: RowType },
  columns: readonly Field[],
  kind: "string" | "jsonText",
  parserOf: (type: FieldType) => (text: string) => unknown,
): Reading {
  const { fields } = spec.type;
  const parsers = fields.map((field) => parserOf(field.type));
  const type = { ...spec.type, fields: fields.map(({ name }) => ({ name, type: { kind } })) };
  const { rowOf } = strict(spec, columns);
  const parsed = (text: string | null, place: number) => {
    try {
      return text === null ? null : parsers[place](text);
    } catch (problem) {
      if (problem instanceof BadRow) return null;
      throw problem;
    }
  };
  return {
    spec: { ...spec, type, skipBadRows: true } as FormatSpec,
    rowOf: (texts) => rowOf((texts as (string | null)[]).map(parsed)),
  };
}

/** Flink lets a delimiter be spelt as in Java: `\t`, `\u0001`. */
function unescaped(text: string | undefined): string | undefined {
  if (text === "\\t") return "\t";
  const code = /^\\u([0-9a-f]{4})$/i.exec(text ?? "")?.[1];
  return code ? String.fromCharCode(Number.parseInt(code, 16)) : text;
}
