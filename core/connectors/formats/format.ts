/** Every format behind one description, for files and for single messages. */
import { JobError } from "../../errors.js";
import { csvWriter, flinkCsvWriter } from "./csv-writing.js";
import { FlinkCsvParser, type FlinkCsvSpec } from "./flink-csv.js";
import { JsonLinesParser, type JsonSpec, jsonParser } from "./json-reading.js";
import { jsonWriter } from "./json-writing.js";
import { type Lines, type RecordParser, TextLines } from "./lines.js";
import { BadInput, BadRow, shown } from "./problems.js";
import { TextParser, type TextSpec } from "./text.js";
import { CsvParser, type CsvSpec } from "./tolerant-csv.js";
import type { FieldType } from "./types.js";

export type FormatSpec = (TextSpec | JsonSpec | CsvSpec | FlinkCsvSpec) & {
  readonly charset?: string;
  readonly skipBadRows?: boolean;
};

export interface RecordEncoder {
  /** What each file starts with. */
  readonly header: string;
  /** A record with its line ending. */
  encode(record: unknown): string;
}

export function recordParser(format: FormatSpec, lines: Lines): RecordParser {
  switch (format.kind) {
    case "text":
      return new TextParser(lines);
    case "json":
      return new JsonLinesParser(format, lines);
    case "csv":
      return new CsvParser(format, lines);
    case "flinkCsv":
      return new FlinkCsvParser(format, lines);
  }
}

export function recordEncoder(format: FormatSpec): RecordEncoder {
  if (format.kind === "text") return { header: "", encode: (line) => `${line}\n` };
  if (format.kind === "json") {
    const write = jsonWriter(format.type);
    return { header: "", encode: (record) => `${write(record)}\n` };
  }
  const writer = format.kind === "csv" ? csvWriter(format) : flinkCsvWriter(format);
  return { header: format.header ? writer.header : "", encode: writer.row };
}

/** One message as one record. It is null if it holds none, or is bad and may be skipped. */
export function parseMessage(format: FormatSpec, text: string): unknown {
  try {
    if (format.kind === "json") return jsonParser(format)(text.trim());
    return recordParser(format, new TextLines(text)).next() ?? null;
  } catch (problem) {
    if (!(problem instanceof BadRow || problem instanceof BadInput)) throw problem;
    if (format.skipBadRows) return null;
    throw new JobError(`Cannot read the message ${shown(text)}: ${problem.message}`);
  }
}

export function checkFormat(format: FormatSpec): void {
  if (format.kind !== "csv" && format.kind !== "flinkCsv") return;
  if (format.type.fields.length === 0)
    throw new JobError("A CSV format needs at least one column.");
  for (const { name, type } of format.type.fields) {
    if (!fitsCell(type)) {
      throw new JobError(
        `The type of the column ${shown(name)} does not fit a CSV cell, which holds a single ` +
          "value or a flat list of them. Use JSON Lines.",
      );
    }
  }
  const { delimiter = "," } = format;
  const quote = format.kind === "csv" ? '"' : format.quote;
  if (delimiter.length !== 1 || `\r\n"${quote}`.includes(delimiter)) {
    throw new JobError(
      `The delimiter ${shown(delimiter)} must be one character, and not a quote or a line break.`,
    );
  }
  if (format.kind !== "csv") return;
  checkChoice("decimalSeparator", format.decimalSeparator, [".", ","]);
  checkChoice("dateOrder", format.dateOrder, ["day-first", "month-first"]);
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
