/** The table that `execute().print()` draws. */
import { eastAsianWidth } from "get-east-asian-width";
import { asDecimal } from "../../data/decimals.js";
import type { ChangeKind } from "../../data/java-text.js";
import { type Formatter, textFormatter } from "../../data/text.js";
import { type Field, isInteger, type SqlType } from "../../data/types.js";
import type { Row } from "../../data/values.js";

export interface TableauOptions {
  readonly timeZone: string;
  /** Adds the `op` column. */
  readonly streaming: boolean;
  /** `table.display.max-column-width`, for the types that have no width of their own. */
  readonly maxColumnWidth?: number;
}

const NULL_CELL = "<NULL>";
const ELLIPSIS = "...";
const EMPTY = "Empty set\n";

/** Widths follow the types, so rows can be drawn as they come. Methods return whole lines. */
export class Tableau {
  readonly #formatters: Formatter[];
  readonly #names: string[];
  readonly #widths: number[];
  readonly #streaming: boolean;
  #count = 0;

  constructor(fields: readonly Field[], options: TableauOptions) {
    const { timeZone, streaming, maxColumnWidth = 30 } = options;
    this.#streaming = streaming;
    this.#formatters = fields.map(({ type }) => cellFormatter(type, timeZone));
    this.#names = fields.map(({ name }) => name);
    this.#widths = fields.map(({ name, type }) =>
      Math.max(widthOfType(type) ?? maxColumnWidth, NULL_CELL.length, name.length),
    );
    if (streaming) {
      this.#names.unshift("op");
      this.#widths.unshift(2);
    }
  }

  /** The first row comes with the heading. */
  row(kind: ChangeKind, row: Row): string {
    const cells = this.#formatters.map((format, i) => format(row[i]));
    if (this.#streaming) cells.unshift(kind);
    const top = this.#count++ === 0 ? heading(this.#names, this.#widths) : "";
    return top + line(cells, this.#widths);
  }

  end(): string {
    return this.#count === 0 ? EMPTY : footing(this.#count, this.#widths);
  }

  /** A whole table whose widths follow its content, as SHOW and DESCRIBE print. NULL is blank. */
  static fitted(fields: readonly Field[], rows: readonly Row[], timeZone: string): string {
    if (rows.length === 0) return EMPTY;
    const formatters = fields.map(({ type }) => cellFormatter(type, timeZone, ""));
    const names = fields.map(({ name }) => name);
    const cells = rows.map((row) => formatters.map((format, i) => format(row[i])));
    const widths = names.map((name, i) =>
      cells.reduce((width, row) => Math.max(width, displayWidth(row[i])), displayWidth(name)),
    );
    const body = cells.map((row) => line(row, widths)).join("");
    return heading(names, widths) + body + footing(rows.length, widths);
  }
}

/** A value as a printed table shows it, before it is cut to a width. */
export function cellFormatter(type: SqlType, timeZone: string, forNull = NULL_CELL): Formatter {
  const format = textFormatter(type, timeZone, true);
  return (value) => (value === null ? forNull : format(value));
}

function widthOfType(type: SqlType): number | undefined {
  if (isInteger(type)) return asDecimal(type).precision + 1;
  switch (type.kind) {
    case "DECIMAL":
      return type.precision + 2;
    case "BOOLEAN":
      return 5;
    case "DATE":
      return 10;
    case "TIME":
      return type.precision === 0 ? 8 : 9 + type.precision;
    case "TIMESTAMP":
    case "TIMESTAMP_LTZ":
      return type.precision === 0 ? 19 : 20 + Math.ceil(type.precision / 3) * 3;
    default:
      return undefined;
  }
}

function border(widths: readonly number[]): string {
  return `+${widths.map((width) => "-".repeat(width + 2)).join("+")}+\n`;
}

function heading(names: readonly string[], widths: readonly number[]): string {
  return border(widths) + line(names, widths) + border(widths);
}

function footing(count: number, widths: readonly number[]): string {
  return `${border(widths)}${count} ${count === 1 ? "row" : "rows"} in set\n`;
}

function line(cells: readonly string[], widths: readonly number[]): string {
  return `| ${cells.map((cell, i) => fit(cell, widths[i])).join(" | ")} |\n`;
}

function fit(text: string, width: number): string {
  const spare = width - displayWidth(text);
  if (spare >= 0) return " ".repeat(spare) + text;
  let room = width - ELLIPSIS.length;
  let kept = "";
  for (const character of text) {
    if (displayWidth(character) > room) break;
    room -= displayWidth(character);
    kept += character;
  }
  return " ".repeat(Math.max(room, 0)) + kept + ELLIPSIS;
}

function displayWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += eastAsianWidth(character.codePointAt(0) ?? 0);
  return width;
}
