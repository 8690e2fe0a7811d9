/** Flink's `csv` format, and the tolerant CSV of Ebbtide's own APIs. */
import { JobError } from "../../base/errors.js";
import { shown } from "../../base/problems.js";
import type { FormatTable } from "../../io/format.js";
import type { BuiltInFormat } from "../../io/format-choice.js";
import { recordLines, TextLines } from "../../io/lines.js";
import { fieldTypeOf } from "../values/sql-values.js";
import { BLANK_MESSAGE, textMessageDecoder } from "../values/text-messages.js";
import type { FieldType, RowType } from "../values/types.js";
import { writtenForm } from "../values/written-form.js";
import { isBlank } from "./csv-cells.js";
import { csvWriter, flinkCsvWriter } from "./csv-writing.js";
import { earlierRecordLines } from "./earlier-rows.js";
import { FlinkCsvParser, FlinkCsvRows, type FlinkCsvSpec } from "./flink-csv.js";
import { CsvParser, type CsvSpec } from "./tolerant-csv.js";

export const csvFormat: BuiltInFormat<FlinkCsvSpec> = {
  fromTableOptions,
  decoder(spec, losses) {
    checkFlinkCsv(spec);
    const rows = new FlinkCsvRows(spec, losses);
    const parse = (text: string, isDamaged: boolean) => {
      const lines = new TextLines(text, isDamaged);
      if (!spec.header && !spec.skipFirstRow) return rows.ofMessage(lines);
      const row = new FlinkCsvParser(rows, lines).next();
      return row === undefined ? [] : [row];
    };
    return {
      message: textMessageDecoder(parse, losses, spec.rules === "row" && !spec.skipBadRows),
      file: (input) => new FlinkCsvParser(rows, input.lines()),
      earlierRecordLines: (lines) => earlierRecordLines(spec, lines),
    };
  },
  encoder(spec) {
    checkFlinkCsv(spec);
    const written = spec.table && writtenForm(spec.table.type, spec.table.spelling);
    const type = written ? separated(written.type, spec.type.fields[0].type) : spec.type;
    const { header, row } = flinkCsvWriter({ ...spec, type });
    const record = written ? (given: unknown) => row(written.convert(given as never)) : row;
    return {
      // `CsvRowSerializationSchema` keeps the line ending in a message. A table's format does not.
      message: spec.rules === "row" ? record : (given) => record(given).slice(0, -1),
      file: () => ({ header: spec.header ? header : "", record }),
    };
  },
};

export const tolerantCsvFormat: BuiltInFormat<CsvSpec> = {
  isForStreamsOnly: true,
  decoder(spec, losses) {
    checkTolerantCsv(spec);
    const parse = (text: string, isDamaged: boolean) => {
      const parser = new CsvParser(spec, new TextLines(text, isDamaged));
      const record = parser.next();
      if (parser.hasRowsAhead) {
        const cause = `the message ${shown(text)} has several rows. All but the first were left out.`;
        losses.add("", cause);
      }
      // A row of empty cells is blank too.
      if (record === undefined && !isBlank(text)) losses.add("", BLANK_MESSAGE);
      return record === undefined ? [] : [record];
    };
    return {
      message: textMessageDecoder(parse, losses, !spec.skipBadRows),
      file: (input) => new CsvParser(spec, input.lines()),
      earlierRecordLines: (lines) =>
        recordLines(new CsvParser({ ...spec, skipsEmptyRecords: true }, lines)),
    };
  },
  encoder(spec) {
    checkTolerantCsv(spec);
    const { header, row } = csvWriter(spec);
    return {
      message: (record) => row(record).slice(0, -1),
      file: () => ({ header: spec.header ? header : "", record: row }),
    };
  },
};

function separated(type: FieldType, like: object): RowType {
  const { separator } = like as RowType;
  const fields = (type as RowType).fields.map((f) => ({ ...f, type: { ...f.type, separator } }));
  return { ...(type as RowType), fields };
}

function fromTableOptions({ type, options, prefix, isMessage }: FormatTable): FlinkCsvSpec {
  const character = (key: string) => {
    const text = unescaped(options.text(prefix + key));
    if (text === undefined || text.length === 1) return text;
    throw options.problem(prefix + key, `is '${text}', but must be one character`);
  };
  const separator = options.text(`${prefix}array-element-delimiter`);
  const quote = character("quote-character") ?? '"';
  const isLegacy = options.flag(`${prefix}legacy-source`);
  const commentPrefix = isLegacy ? options.text(`${prefix}comment-prefix`) : undefined;
  const delimiter = isLegacy
    ? unescaped(options.text(`${prefix}field-delimiter`))
    : character("field-delimiter");
  // Flink's `CsvFormatFactory`, which writes messages, overlooks this option's default.
  const isScientific =
    options.flag(`${prefix}write-bigdecimal-in-scientific-notation`) ?? !isMessage;
  const spec: FlinkCsvSpec = {
    type: separated(fieldTypeOf(type), { separator }),
    rules: isLegacy ? "legacy" : "table",
    delimiter: delimiter ?? ",",
    quote: options.flag(`${prefix}disable-quote-character`) ? "" : quote,
    escape: character("escape-character") ?? "",
    comments: options.flag(`${prefix}allow-comments`) ?? Boolean(commentPrefix),
    commentPrefix,
    nullLiteral: options.text(`${prefix}null-literal`),
    skipFirstRow: options.flag(`${prefix}ignore-first-line`),
    lineEnding: "\n",
    skipBadRows: options.flag(`${prefix}ignore-parse-errors`),
    table: { type, spelling: { decimals: isScientific ? "scientific" : "plain" } },
  };
  checkFlinkCsv(spec);
  return spec;
}

/** Flink lets a delimiter be spelt as in Java: `\t`, `\u0001`. */
function unescaped(text: string | undefined): string | undefined {
  if (text === "\\t") return "\t";
  const code = /^\\u([0-9a-f]{4})$/i.exec(text ?? "")?.[1];
  return code ? String.fromCharCode(Number.parseInt(code, 16)) : text;
}

function checkFlinkCsv({ type, delimiter, quote, rules }: FlinkCsvSpec): void {
  checkColumns(type);
  checkDelimiter(delimiter, quote, rules === "legacy");
}

function checkTolerantCsv({ type, delimiter = ",", decimalSeparator, dateOrder }: CsvSpec): void {
  checkColumns(type);
  checkDelimiter(delimiter, '"', false);
  checkChoice("decimalSeparator", decimalSeparator, [".", ","]);
  checkChoice("dateOrder", dateOrder, ["day-first", "month-first"]);
}

function checkColumns({ fields }: RowType): void {
  if (fields.length === 0) throw new JobError("A CSV format needs at least one column.");
  const misfit = fields.find((field) => !fitsCell(field.type));
  if (!misfit) return;
  throw new JobError(
    `The type of the column ${shown(misfit.name)} does not fit a CSV cell, which holds a single ` +
      "value or a flat list of them. Use JSON Lines.",
  );
}

function checkDelimiter(delimiter: string, quote: string, mayBeLong: boolean): void {
  if ((delimiter.length === 1 || mayBeLong) && !`\r\n"${quote}`.includes(delimiter)) return;
  throw new JobError(
    `The delimiter ${shown(delimiter)} must be one character, and not a quote or a line break.`,
  );
}

function fitsCell(type: FieldType): boolean {
  const isSingle = ({ kind }: FieldType) =>
    !["list", "map", "row", "json", "jsonText"].includes(kind);
  if (type.kind === "list") return isSingle(type.element);
  return type.kind === "row" ? type.fields.every((field) => isSingle(field.type)) : isSingle(type);
}

function checkChoice(name: string, value: string | undefined, choices: string[]): void {
  if (value === undefined || choices.includes(value)) return;
  const allowed = choices.map(shown).join(" or ");
  throw new JobError(`\`${name}\` is ${JSON.stringify(value)}, but must be ${allowed}.`);
}
