/** Every format behind one description, for files and for single messages. */
import { JobError } from "../base/errors.js";
import { BadInput, BadRow, shown } from "../base/problems.js";
import {
  type Lines,
  type RecordParser,
  TextLines,
  withReplacementCharacters,
} from "../io/lines.js";
import { Losses } from "../io/losses.js";
import { isBlank } from "./csv/csv-cells.js";
import { csvWriter, flinkCsvWriter } from "./csv/csv-writing.js";
import { FlinkCsvParser, FlinkCsvRows, type FlinkCsvSpec } from "./csv/flink-csv.js";
import { CsvParser, type CsvSpec } from "./csv/tolerant-csv.js";
import { type FlinkJsonSpec, flinkJsonParser } from "./json/flink-json.js";
import { JsonLinesParser, type JsonSpec, jsonParser } from "./json/json-reading.js";
import { jsonWriter } from "./json/json-writing.js";
import { TextParser, type TextSpec } from "./text/text.js";
import type { FieldType } from "./values/types.js";

export type FormatSpec = (TextSpec | JsonSpec | CsvSpec | FlinkCsvSpec | FlinkJsonSpec) & {
  readonly charset?: string;
  readonly skipBadRows?: boolean;
  /** One count for several files, which its owner reports. Without it, each file has a note. */
  readonly losses?: Losses;
};

export interface RecordEncoder {
  /** What each file starts with. */
  readonly header: string;
  /** A record with its line ending. */
  encode(record: unknown): string;
}

export function recordParser(format: FormatSpec, lines: Lines): RecordParser {
  const losses = format.losses ?? new Losses();
  const parser = parserOf(format, lines, losses);
  return {
    next: () => parser.next(),
    get line() {
      return parser.line;
    },
    get note() {
      return [parser.note, !format.losses && losses.summary].filter(Boolean).join(" ");
    },
  };
}

function parserOf(format: FormatSpec, lines: Lines, losses: Losses): RecordParser {
  switch (format.kind) {
    case "text":
      return new TextParser(lines);
    case "json":
      return new JsonLinesParser(jsonParser(format), lines, true);
    case "flinkJson":
      return new JsonLinesParser(
        flinkJsonParser(format, losses),
        lines,
        !format.skipBadRows,
        losses,
      );
    case "csv":
      return new CsvParser(format, lines);
    case "flinkCsv":
      return new FlinkCsvParser(new FlinkCsvRows(format, losses), lines);
  }
}

export function recordEncoder(format: FormatSpec): RecordEncoder {
  if (format.kind === "text") return { header: "", encode: (line) => `${line}\n` };
  if (format.kind === "json" || format.kind === "flinkJson") {
    const write = jsonWriter(format.type, format.kind === "flinkJson");
    return { header: "", encode: (record) => `${write(record)}\n` };
  }
  const writer = format.kind === "csv" ? csvWriter(format) : flinkCsvWriter(format);
  return { header: format.header ? writer.header : "", encode: writer.row };
}

/** Gives a message's records. `isDamaged` is as in {@link Lines}. */
export type MessageReader = (text: string, isDamaged: boolean) => unknown[];

/** A bad message that may be skipped has no records, and is counted in `losses`. */
export function messageReader(format: FormatSpec, losses: Losses): MessageReader {
  const read = strictMessageReader(format, losses);
  return (text, isDamaged) => {
    let records: unknown[] = [];
    try {
      records = read(text, isDamaged);
      // Otherwise a message without records is a comment or an empty array, or has been counted.
      if (records.length === 0 && (isBlank(text) || format.kind === "csv")) {
        losses.add("", "a blank message was skipped.");
      }
    } catch (problem) {
      if (!(problem instanceof BadRow || problem instanceof BadInput)) throw problem;
      const cause = `the message ${shown(withReplacementCharacters(text))}: ${problem.message}`;
      if (!format.skipBadRows) throw new JobError(`Cannot read ${cause}`);
      losses.forget();
      losses.add("", `skipped ${cause}`);
    }
    losses.keep();
    return records;
  };
}

function strictMessageReader(format: FormatSpec, losses: Losses): MessageReader {
  if (format.kind === "json" || format.kind === "flinkJson") {
    const parse = format.kind === "json" ? jsonParser(format) : flinkJsonParser(format, losses);
    const isTable = format.kind === "flinkJson" && format.rules !== "row";
    return (text, isDamaged) => (isTable && text === "" ? [] : parse(text.trim(), isDamaged));
  }
  if (format.kind === "flinkCsv" && !format.header && !format.skipFirstRow) {
    const rows = new FlinkCsvRows(format, losses);
    return (text, isDamaged) => rows.ofMessage(new TextLines(text, isDamaged));
  }
  return (text, isDamaged) => {
    const parser = parserOf(format, new TextLines(text, isDamaged), losses);
    const record = parser.next();
    if (parser instanceof CsvParser && parser.hasRowsAhead) {
      losses.add(
        "",
        `the message ${shown(text)} has several rows. All but the first were left out.`,
      );
    }
    return record === undefined ? [] : [record];
  };
}

/** One message as one record. It is null if it holds none, or is bad and may be skipped. */
export function parseMessage(format: FormatSpec, text: string, losses = new Losses()): unknown {
  return messageReader(format, losses)(text, false)[0] ?? null;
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
  const mayBeLong = format.kind === "flinkCsv" && format.rules === "legacy";
  if ((delimiter.length !== 1 && !mayBeLong) || `\r\n"${quote}`.includes(delimiter)) {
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
