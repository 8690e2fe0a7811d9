/** CSV rows from typed values. */

import { withShortFraction } from "../values/times.js";
import { type FieldType, fieldValues, isNumeric, isText } from "../values/types.js";
import { separatorOf } from "./csv-values.js";
import type { FlinkCsvSpec } from "./flink-csv.js";
import { escapeFormula } from "./formulas.js";
import type { CsvSpec } from "./tolerant-csv.js";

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
  const isUnsafe = (character: string) =>
    character <= highestUnsafe || character === (mark || "\\");
  const isComment = (text: string) => spec.comments && text[0] === "#";
  const quoted = (text: string) => {
    const isSafe = text.length <= LONGEST_UNQUOTED && !isComment(text) && ![...text].some(isUnsafe);
    if (!quote || isSafe) return text;
    const escaped = mark && mark !== quote ? text.replaceAll(mark, () => mark + mark) : text;
    return quote + escaped.replaceAll(quote, () => quote + quote) + quote;
  };
  const timestampText = (text: string) => {
    const local = text.replace("Z", "");
    // `CsvRowSerializationSchema` prints a `java.sql.Timestamp`, which always has a fraction.
    return spec.rules === "row" && !local.includes(".") ? `${local}.0` : local;
  };
  const nullText = spec.nullLiteral ?? "";
  const cell = (value: unknown, i: number) => {
    const its = type.fields[i].type;
    const text = cellText(its, value, nullText, timestampText);
    const isBare = value === null || isNumeric(its) || its.kind === "boolean";
    // Jackson never quotes these, and then cannot read one that holds the delimiter.
    return isBare && !text.includes(delimiter) ? text : quoted(text);
  };
  const row = (value: unknown) => {
    const line = fieldValues(type, value).map(cell).join(delimiter);
    // Where there are comments, an empty line is skipped with them.
    return (line === "" && spec.comments ? quote + quote : line) + lineEnding;
  };
  return {
    header: type.fields.map((field) => quoted(field.name)).join(delimiter) + lineEnding,
    row,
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
    const text = cellText(its, value, "", (text) => text);
    if (isNumeric(its)) {
      const number = decimalSeparator === "," ? text.replace(".", ",") : text;
      return number.includes(delimiter) ? quoted(number) : number;
    }
    const mayBeFormula = isText(its) || its.kind === "list";
    return quoted(escapeFormulas && mayBeFormula ? escapeFormula(text) : text);
  };
  return {
    header: `${type.fields.map((field) => quoted(field.name)).join(delimiter)}\n`,
    row(value) {
      const cells = fieldValues(type, value).map(cell);
      // Reading would skip it as a blank row.
      if (!cells.some(Boolean)) cells[0] = '""';
      return `${cells.join(delimiter)}\n`;
    },
  };
}

/** `respell` has the last word on a timestamp that is not an instant. */
function cellText(
  type: FieldType,
  value: unknown,
  nullText: string,
  respell: (timestamp: string) => string,
): string {
  if (value === null || value === undefined) return nullText;
  switch (type.kind) {
    case "list":
      return (value as unknown[])
        .map((element) => cellText(type.element, element, nullText, respell))
        .join(separatorOf(type));
    case "row":
      return fieldValues(type, value)
        .map((field, i) => cellText(type.fields[i].type, field, nullText, respell))
        .join(separatorOf(type));
    case "time":
    case "timestamp": {
      const text = withShortFraction(String(value)).replace("T", " ");
      return type.isInstant ? `${text}Z` : respell(text);
    }
    case "epochMillis":
      return new Date(value as number).toISOString();
    default:
      return String(value);
  }
}
