/** CSV rows from typed values. */
import { separatorOf } from "./csv-values.js";
import type { FlinkCsvSpec } from "./flink-csv.js";
import { escapeFormula } from "./formulas.js";
import { withShortFraction } from "./times.js";
import type { CsvSpec } from "./tolerant-csv.js";
import { type FieldType, fieldValues, isNumeric, isText } from "./types.js";

export interface CsvWriter {
  readonly header: string;
  row(value: unknown): string;
}

/** Jackson quotes longer text without looking at it. */
const LONGEST_UNQUOTED = 24;

/** Quotes as Jackson's `CsvEncoder` does for Flink: any text with a character up to the delimiter. */
export function flinkCsvWriter(spec: FlinkCsvSpec): CsvWriter {
  const { type, delimiter, quote, escape: mark, lineEnding } = spec;
  const highestUnsafe = [delimiter, quote, ...lineEnding].sort().at(-1) ?? "";
  const isUnsafe = (character: string) => character <= highestUnsafe || character === mark;
  const quoted = (text: string) => {
    if (!quote || (text.length <= LONGEST_UNQUOTED && ![...text].some(isUnsafe))) return text;
    const escaped = mark ? text.replaceAll(mark, () => mark + mark) : text;
    return quote + escaped.replaceAll(quote, () => quote + quote) + quote;
  };
  const nullText = spec.nullLiteral ?? "";
  const cell = (value: unknown, i: number) => {
    const its = type.fields[i].type;
    const text = cellText(its, value, nullText);
    return value === null || isNumeric(its) || its.kind === "boolean" ? text : quoted(text);
  };
  return {
    header: type.fields.map((field) => quoted(field.name)).join(delimiter) + lineEnding,
    row: (value) => fieldValues(type, value).map(cell).join(delimiter) + lineEnding,
  };
}

export function csvWriter(spec: CsvSpec): CsvWriter {
  const { type, delimiter = ",", decimalSeparator, escapeFormulas } = spec;
  // A spreadsheet may split on any of these, whichever one the file uses.
  const quoted = (text: string) =>
    /[",;\t\r\n]|^\s|\s$/.test(text) || text.includes(delimiter)
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  const cell = (value: unknown, i: number) => {
    const its = type.fields[i].type;
    const text = cellText(its, value, "");
    if (isNumeric(its)) {
      const number = decimalSeparator === "," ? text.replace(".", ",") : text;
      return number.includes(delimiter) ? quoted(number) : number;
    }
    const mayBeFormula = isText(its) || its.kind === "list";
    return quoted(escapeFormulas && mayBeFormula ? escapeFormula(text) : text);
  };
  return {
    header: `${type.fields.map((field) => quoted(field.name)).join(delimiter)}\n`,
    row: (value) => `${fieldValues(type, value).map(cell).join(delimiter)}\n`,
  };
}

function cellText(type: FieldType, value: unknown, nullText: string): string {
  if (value === null || value === undefined) return nullText;
  switch (type.kind) {
    case "list":
      return (value as unknown[])
        .map((element) => cellText(type.element, element, nullText))
        .join(separatorOf(type));
    case "row":
      return fieldValues(type, value)
        .map((field, i) => cellText(type.fields[i].type, field, nullText))
        .join(separatorOf(type));
    case "time":
    case "timestamp":
      return withShortFraction(String(value)).replace("T", " ");
    case "epochMillis":
      return new Date(value as number).toISOString();
    default:
      return String(value);
  }
}
