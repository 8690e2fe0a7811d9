/** The formats csv, json and raw, as a table's options describe them. */

import type { Row } from "../data/changes.js";
import { type Field, rowType } from "../data/index.js";
import type { ConnectorTable } from "../io/connector.js";
import { decodedMessage } from "../io/lines.js";
import { Losses } from "../io/losses.js";
import type { TableOptions } from "../io/options.js";
import { flinkCsvWriter } from "./csv/csv-writing.js";
import type { FlinkCsvSpec } from "./csv/flink-csv.js";
import { checkFormat, type FormatSpec, messageReader } from "./format.js";
import { jsonWriter } from "./json/json-writing.js";
import { rawLines, rawMessages } from "./raw/raw-format.js";
import { fieldTypeOf, fromFormat } from "./values/sql-values.js";
import type { FieldType, RowType } from "./values/types.js";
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
  /** None if it is bad and may be skipped, and several of a JSON array. */
  decode(bytes: Uint8Array): Row[];
  encode(row: Row): Uint8Array;
}

/** `formatKey` is `format`, or has a prefix that its options share, as `key.format` does. */
export function lineFormat(
  { options }: ConnectorTable,
  columns: readonly Field[],
  formatKey = "format",
  isMessage = false,
): LineFormat {
  const name = options.required(formatKey);
  const prefix = `${formatKey.slice(0, -"format".length)}${name}.`;
  if (name === "csv") return csv(options, prefix, columns, isMessage);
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
  losses = new Losses(),
): MessageFormat {
  if (table.options.required(formatKey) === "raw") {
    return rawMessages(table.options, `${formatKey.slice(0, -"format".length)}raw.`, columns);
  }
  const { spec, rowOf, lineOf } = lineFormat(table, columns, formatKey, true);
  const read = messageReader(spec, losses);
  const encoder = new TextEncoder();
  return {
    decode: (bytes) => read(...decodedMessage(bytes)).map((record) => rowOf(record)),
    encode: (row) => encoder.encode(lineOf(row)),
  };
}

function csv(
  options: TableOptions,
  prefix: string,
  columns: readonly Field[],
  isMessage: boolean,
): LineFormat {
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
  const isLegacy = options.flag(`${prefix}legacy-source`);
  const commentPrefix = isLegacy ? options.text(`${prefix}comment-prefix`) : undefined;
  const delimiter = isLegacy
    ? unescaped(options.text(`${prefix}field-delimiter`))
    : character("field-delimiter");
  const spec: FlinkCsvSpec = {
    kind: "flinkCsv",
    type: separated(fieldTypeOf(rowType(columns))),
    rules: isLegacy ? "legacy" : "table",
    delimiter: delimiter ?? ",",
    quote: options.flag(`${prefix}disable-quote-character`) ? "" : quote,
    escape: character("escape-character") ?? "",
    comments: options.flag(`${prefix}allow-comments`) ?? Boolean(commentPrefix),
    commentPrefix,
    nullLiteral: options.text(`${prefix}null-literal`),
    skipFirstRow: options.flag(`${prefix}ignore-first-line`),
    lineEnding: "\n",
    // Left out if it is off, so that an error does not advise an option of the other API.
    skipBadRows: options.flag(`${prefix}ignore-parse-errors`) || undefined,
  };
  checkFormat(spec);
  // Flink's `CsvFormatFactory`, which writes messages, overlooks this option's default.
  const isScientific =
    options.flag(`${prefix}write-bigdecimal-in-scientific-notation`) ?? !isMessage;
  const written = writtenForm(rowType(columns), {
    decimals: isScientific ? "scientific" : "plain",
  });
  const writer = flinkCsvWriter({ ...spec, type: separated(written.type) });
  return {
    spec,
    rowOf: fromFormat(rowType(columns)) as LineFormat["rowOf"],
    lineOf: (row) => writer.row(written.convert(row)).slice(0, -1),
  };
}

function json(options: TableOptions, prefix: string, columns: readonly Field[]): LineFormat {
  const isIso =
    options.choice(`${prefix}timestamp-format.standard`, ["SQL", "ISO-8601"]) === "ISO-8601";
  const spec: FormatSpec = {
    kind: "flinkJson",
    type: fieldTypeOf(rowType(columns)) as RowType,
    isIso,
    buildsTree: options.flag(`${prefix}decode.json-parser.enabled`) === false,
    requiresAllFields: options.flag(`${prefix}fail-on-missing-field`),
    skipBadRows: options.flag(`${prefix}ignore-parse-errors`) || undefined,
  };
  if (spec.skipBadRows && spec.requiresAllFields) {
    throw options.problem(
      `${prefix}fail-on-missing-field`,
      "does not go with 'ignore-parse-errors'",
    );
  }
  const written = writtenForm(rowType(columns), {
    decimals: options.flag(`${prefix}encode.decimal-as-plain-number`) ? "plain" : "scientific",
    omitsNulls: options.flag(`${prefix}encode.ignore-null-fields`),
    isIso,
    nullKeys: options.choice(`${prefix}map-null-key.mode`, ["FAIL", "DROP", "LITERAL"]),
    nullKeyLiteral: options.text(`${prefix}map-null-key.literal`),
  });
  const write = jsonWriter(written.type, true);
  return {
    spec,
    rowOf: fromFormat(rowType(columns)) as LineFormat["rowOf"],
    lineOf: (row) => write(written.convert(row)),
  };
}

/** Flink lets a delimiter be spelt as in Java: `\t`, `\u0001`. */
function unescaped(text: string | undefined): string | undefined {
  if (text === "\\t") return "\t";
  const code = /^\\u([0-9a-f]{4})$/i.exec(text ?? "")?.[1];
  return code ? String.fromCharCode(Number.parseInt(code, 16)) : text;
}
