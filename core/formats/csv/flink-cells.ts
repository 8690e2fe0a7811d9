/** Typed rows from CSV cells, as Flink's formats read them. */

import { BadRow } from "../../base/problems.js";
import { isText, type RowType, type SqlType } from "../../data/types.js";
import {
  type FlinkReading,
  flinkScalarParser,
  innerName,
  nullingBadValues,
} from "../values/flink-values.js";
import type { TextParser } from "../values/scalars.js";
import { isBlank } from "./csv-cells.js";
import { type CellParser, cellsParser } from "./csv-values.js";

export interface CellReading extends FlinkReading {
  /** The cell that stands for null in every column. */
  readonly nullLiteral?: string | null;
  /** What stands between the parts of an array or a row in a cell. Empty if it holds only one. */
  readonly separator: string;
}

/** A cell that the row lacks is null. `field` names a row that is inside a cell. */
export function flinkRowParser(
  type: RowType,
  readingOf: (column: number) => CellReading,
  field = "",
): (cells: readonly string[]) => unknown {
  const parsers = type.fields.map((each, i) =>
    cellParser(each.type, innerName(field, each.name), readingOf(i)),
  );
  return cellsParser(type, [...type.fields.keys()], parsers);
}

function cellParser(type: SqlType, field: string, reading: CellReading): CellParser {
  const parse = nullingBadValues(valueParser(type, field, reading), type, field, reading);
  // Jackson cuts an array's cell up before it looks for the null literal.
  const nullLiteral = type.kind === "ARRAY" ? undefined : reading.nullLiteral;
  // Flink writes NULL as an empty cell, but reads that as a value of these types.
  const readsEmptyCells =
    isText(type) ||
    type.kind === "ARRAY" ||
    type.kind === "VARBINARY" ||
    (type.kind === "BOOLEAN" && reading.rules !== "legacy");
  return (cell) => {
    const isNull =
      cell === undefined || cell === nullLiteral || (!readsEmptyCells && isBlank(cell));
    if (!isNull) return parse(cell);
    if (!type.nullable) throw new BadRow("an array of primitives cannot hold a missing value.");
    return null;
  };
}

function valueParser(type: SqlType, field: string, reading: CellReading): TextParser {
  if (type.kind === "ROW") {
    const parse = flinkRowParser(type, () => reading, field);
    const width = type.fields.length;
    return (text) => {
      const parts = text.split(reading.separator);
      const row = parse(parts);
      if (parts.length !== width) {
        reading.losses.add(field, `the cell has ${parts.length} fields, and its type ${width}.`);
      }
      return row;
    };
  }
  if (type.kind !== "ARRAY") return flinkScalarParser(type, field, reading);
  const parse = cellParser(type.element, field, reading);
  const { separator } = reading;
  return (text) => (isBlank(text) ? [] : (separator ? text.split(separator) : [text]).map(parse));
}
