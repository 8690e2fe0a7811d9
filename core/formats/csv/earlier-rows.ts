/** Which lines the first release's `csv` format made a row of, for restoring its positions. */
import { BadRow } from "../../base/problems.js";
import { isText } from "../../data/types.js";
import { isUndecodable, type Lines } from "../../io/lines.js";
import { CellSplitter, isBlank } from "./csv-cells.js";
import type { FlinkCsvSpec } from "./flink-csv.js";

export function* earlierRecordLines(spec: FlinkCsvSpec, lines: Lines): Generator<number> {
  const wasRecord = csvRule(spec, lines);
  for (let text = lines.next(); text !== undefined; text = lines.next()) {
    const line = lines.number;
    try {
      if (!isBlank(text) && wasRecord(text)) yield line;
    } catch (problem) {
      if (!(problem instanceof BadRow)) throw problem;
    }
  }
}

function csvRule(spec: FlinkCsvSpec, lines: Lines): (text: string) => boolean {
  const { type, delimiter, skipBadRows } = spec;
  const splitter = new CellSplitter(spec);
  const width = type.fields.length;
  const keptEmptyRows =
    skipBadRows ||
    spec.nullLiteral === "" ||
    type.fields.every((field) => isText(field.type) || field.type.kind === "ARRAY");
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
