/** CSV as Flink's `CsvSchema` describes it: columns by position, and nothing guessed. */
import { CellSplitter, type Dialect, isBlank } from "./csv-cells.js";
import { rowParser } from "./csv-values.js";
import { isUndecodable, type Lines, type RecordParser } from "./lines.js";
import { BadInput, BadRow, shown } from "./problems.js";
import { isText, type RowType } from "./types.js";

export interface FlinkCsvSpec extends Dialect {
  readonly kind: "flinkCsv";
  readonly type: RowType;
  readonly header?: boolean;
  /** The header must have the fields' names. */
  readonly strictHeader?: boolean;
  readonly skipFirstRow?: boolean;
  /** Lines that start with # are skipped. */
  readonly comments?: boolean;
  readonly allowsExtraCells?: boolean;
  readonly requiresAllCells?: boolean;
  readonly nullLiteral?: string | null;
  readonly lineEnding: string;
}

export class FlinkCsvParser implements RecordParser {
  line = 0;
  note: string | undefined;
  readonly #spec: FlinkCsvSpec;
  readonly #lines: Lines;
  readonly #splitter: CellSplitter;
  readonly #parseRow: (cells: readonly string[]) => unknown;
  /** Whether Flink can read a row of empty cells. If not, it is a spreadsheet's blank row. */
  readonly #keepsEmptyRows: boolean;
  #hasStarted = false;

  constructor(spec: FlinkCsvSpec, lines: Lines) {
    this.#spec = spec;
    this.#lines = lines;
    this.#splitter = new CellSplitter(spec);
    this.#parseRow = rowParser(spec.type, [...spec.type.fields.keys()], spec);
    this.#keepsEmptyRows =
      spec.nullLiteral === "" ||
      spec.type.fields.every(({ type }) => isText(type) || type.kind === "list");
  }

  next(): unknown {
    if (!this.#hasStarted) this.#start();
    const cells = this.#cells();
    if (!cells) return undefined;
    if (this.#lines.isDamaged && cells.some(isUndecodable)) {
      throw new BadRow("it has bytes that are not valid UTF-8. Save the file as UTF-8.");
    }
    if (cells.length !== this.#spec.type.fields.length) this.#checkWidth(cells);
    return this.#parseRow(cells);
  }

  #start(): void {
    this.#hasStarted = true;
    const header = this.#spec.header ? this.#cells() : undefined;
    if (header) this.#checkHeader(header);
    if (this.#spec.skipFirstRow) this.#cells();
  }

  #checkHeader(header: string[]): void {
    const { type, strictHeader } = this.#spec;
    const names = type.fields.map((field) => field.name);
    const found = header.map((cell) => cell.trim());
    if (strictHeader && found.join("\n") !== names.join("\n")) {
      throw new BadInput(
        `the header is ${shown(found.join(", "))}, but the schema has ${shown(names.join(", "))}.`,
      );
    }
    if (found.some((title, i) => title !== names[i] && names.includes(title))) {
      this.note =
        "the header has the schema's columns in other places. As in Flink, cells were read by " +
        "their position, and not by the header.";
    }
  }

  #checkWidth(cells: string[]): void {
    const { type, delimiter, allowsExtraCells, requiresAllCells } = this.#spec;
    const width = type.fields.length;
    const other = cells.length === 1 && /[,;\t|]/.exec(cells[0])?.[0];
    if (other && other !== delimiter && cells[0].split(other).length >= width) {
      throw new BadRow(
        `its cells are separated by ${shown(other)}, but the schema's separator is ${shown(delimiter)}.`,
      );
    }
    const fits =
      cells.length < width
        ? !requiresAllCells
        : allowsExtraCells || cells.slice(width).every(isBlank);
    if (!fits) throw new BadRow(`it has ${cells.length} cells, but the schema has ${width}.`);
  }

  #cells(): string[] | undefined {
    for (let line = this.#lines.next(); line !== undefined; line = this.#lines.next()) {
      if (isBlank(line) || (this.#spec.comments && line.trimStart()[0] === "#")) continue;
      this.line = this.#lines.number;
      const cells = this.#splitter.split(line, this.#lines);
      if (this.#keepsEmptyRows || !cells.every(isBlank)) return cells;
    }
    return undefined;
  }
}
