/** Typed rows from CSV cells, as Flink's formats read them. */

import { BadRow } from "../../base/problems.js";
import {
  type FlinkReading,
  flinkScalarParser,
  innerName,
  nullingBadValues,
} from "../values/flink-values.js";
import type { TextParser } from "../values/scalars.js";
import { type FieldType, isText, type RowType } from "../values/types.js";
import { isBlank } from "./csv-cells.js";
import { type CellParser, cellsParser, separatorOf } from "./csv-values.js";

export interface CellReading extends FlinkReading {
  /** The cell that stands for null in every column. */
  readonly nullLiteral?: string | null;
}

/** A cell that the row lacks is null. `field` names a row that is inside a cell. */
export function flinkRowParser(
  type: RowType,
  reading: CellReading,
  field = "",
): (cells: readonly string[]) => unknown {
  const parsers = type.fields.map((each) =>
    cellParser(each.type, innerName(field, each.name), reading),
  );
  return cellsParser(type, [...type.fields.keys()], parsers);
}

function cellParser(type: FieldType, field: string, reading: CellReading): CellParser {
  const parse = nullingBadValues(valueParser(type, field, reading), type, field, reading);
  // Jackson cuts an array's cell up before it looks for the null literal.
  const nullLiteral = type.kind === "list" ? undefined : reading.nullLiteral;
  // Flink writes NULL as an empty cell, but reads that as a value of these types.
  const readsEmptyCells =
    isText(type) ||
    type.kind === "list" ||
    type.kind === "bytes" ||
    (type.kind === "boolean" && reading.rules !== "legacy");
  return (cell) => {
    const isNull =
      cell === undefined || cell === nullLiteral || (!readsEmptyCells && isBlank(cell));
    if (!isNull) return parse(cell);
    if (type.required) throw new BadRow("an array of primitives cannot hold a missing value.");
    return null;
  };
}

function valueParser(type: FieldType, field: string, reading: CellReading): TextParser {
  if (type.kind === "map") throw new TypeError("A CSV cell cannot hold a map.");
  if (type.kind === "row") {
    const parse = flinkRowParser(type, reading, field);
    const width = type.fields.length;
    return (text) => {
      const parts = text.split(separatorOf(type));
      const row = parse(parts);
      if (parts.length !== width) {
        reading.losses.add(field, `the cell has ${parts.length} fields, and its type ${width}.`);
      }
      return row;
    };
  }
  if (type.kind !== "list") return flinkScalarParser(type, field, reading);
  const parse = cellParser(type.element, field, reading);
  const separator = separatorOf(type);
  return (text) => (isBlank(text) ? [] : (separator ? text.split(separator) : [text]).map(parse));
}
