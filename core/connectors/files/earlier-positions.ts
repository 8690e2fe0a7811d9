/**
 * A position counts the records that a file has given. The first release left out other rows than
 * the formats do now, such as the empty lines of a CSV file with one column. So its count is turned
 * into the line that it had come to, and that into today's count.
 */

import { BadInput, BadRow } from "../../base/problems.js";
import { CellSplitter, isBlank } from "../../formats/csv/csv-cells.js";
import type { FlinkCsvSpec } from "../../formats/csv/flink-csv.js";
import { type FormatSpec, recordParser } from "../../formats/format.js";
import { isObject } from "../../formats/json/json-reading.js";
import { parseJson } from "../../formats/json/json-syntax.js";
import { isText } from "../../formats/values/types.js";
import { FileError } from "../../io/disk/file-error.js";
import { isUndecodable, type Lines } from "../../io/lines.js";
import { FileLines } from "./file-lines.js";

/** The count stays as it is if the file is now too short for it, which its reader will say. */
export function recordsAsCountedNow(path: string, format: FormatSpec, earlier: number): number {
  if (earlier === 0 || format.kind === "text" || format.kind === "json") return earlier;
  const [before, now] = [0, 1].map(() => new FileLines(path, format.charset));
  try {
    let [lastLine, count] = [0, 0];
    for (lastLine of earlierRecordLines(format, before)) if (++count === earlier) break;
    if (count < earlier) return earlier;
    count = 0;
    for (const line of recordLines(format, now, lastLine)) if (line <= lastLine) count++;
    return count;
  } catch (problem) {
    if (problem instanceof BadInput) throw new FileError(path, problem.line, problem.message);
    throw problem;
  } finally {
    before.close();
    now.close();
  }
}

/** The line on which each record starts, until one is past `lastLine`. */
function* recordLines(format: FormatSpec, lines: Lines, lastLine: number): Generator<number> {
  const parser = recordParser(format, lines);
  while (parser.line <= lastLine) {
    try {
      if (parser.next() === undefined) return;
      yield parser.line;
    } catch (problem) {
      if (!(problem instanceof BadRow || parser.line > lastLine)) throw problem;
    }
  }
}

function* earlierRecordLines(format: FormatSpec, lines: Lines): Generator<number> {
  if (format.kind === "csv") {
    yield* recordLines({ ...format, skipsEmptyRecords: true }, lines, Number.POSITIVE_INFINITY);
    return;
  }
  const wasRecord = format.kind === "flinkCsv" ? csvRule(format, lines) : jsonRule(format);
  for (let text = lines.next(); text !== undefined; text = lines.next()) {
    const line = lines.number;
    try {
      if (!isBlank(text) && wasRecord(text)) yield line;
    } catch (problem) {
      if (!(problem instanceof BadRow)) throw problem;
    }
  }
}

function jsonRule({ skipBadRows }: FormatSpec): (text: string) => boolean {
  return (text) => !skipBadRows || (!isUndecodable(text) && isObject(parseJson(text.trim())));
}

function csvRule(spec: FlinkCsvSpec, lines: Lines): (text: string) => boolean {
  const { type, delimiter, skipBadRows } = spec;
  const splitter = new CellSplitter(spec);
  const width = type.fields.length;
  const keptEmptyRows =
    skipBadRows ||
    spec.nullLiteral === "" ||
    type.fields.every((field) => isText(field.type) || field.type.kind === "list");
  let titleRows = Number(Boolean(spec.header)) + Number(Boolean(spec.skipFirstRow));
  return (text) => {
    if (spec.comments && text.trimStart()[0] === "#") return false;
    const cells = splitter.split(text, lines);
    if ((!keptEmptyRows && cells.every(isBlank)) || titleRows-- > 0) return false;
    if (!skipBadRows) return true;
    const other = width > 1 && cells.length === 1 && /[,;\t|]/.exec(cells[0])?.[0];
    if (other && other !== delimiter && cells[0].split(other).length >= width) return false;
    return !cells.some(isUndecodable) && cells.slice(width).every(isBlank);
  };
}
