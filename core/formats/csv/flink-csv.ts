/** CSV as Flink's `CsvSchema` describes it: columns by position, and nothing guessed. */

import { BadInput, BadRow, shown } from "../../base/problems.js";
import { isText, type RowType } from "../../data/types.js";
import {
  isUndecodable,
  type Lines,
  NOT_UTF8,
  type RecordParser,
  withReplacementCharacters,
} from "../../io/lines.js";
import type { Losses } from "../../io/losses.js";
import type { FlinkRules } from "../values/flink-values.js";
import { CellSplitter, type Dialect, isBlank, UnclosedQuote } from "./csv-cells.js";
import { DELIMITERS } from "./csv-header.js";
import { SEPARATOR } from "./csv-values.js";
import { flinkRowParser } from "./flink-cells.js";

export interface FlinkCsvSpec extends Dialect {
  readonly type: RowType;
  /** The default is "table". */
  readonly rules?: FlinkRules;
  readonly header?: boolean;
  /** The header must have the fields' names. */
  readonly strictHeader?: boolean;
  readonly skipFirstRow?: boolean;
  /** Lines that start with `commentPrefix`, or else with #, are skipped. */
  readonly comments?: boolean;
  readonly commentPrefix?: string;
  readonly allowsExtraCells?: boolean;
  readonly nullLiteral?: string | null;
  /** Between the parts of an array or a row in a cell: one for all columns, or one for each. */
  readonly separator?: string | readonly string[];
  readonly lineEnding: string;
  /** A decimal such as 100.00 is written as 1E+2. */
  readonly isScientific?: boolean;
  readonly skipBadRows?: boolean;
}

export function separatorOf({ separator = SEPARATOR }: FlinkCsvSpec, column: number): string {
  return typeof separator === "string" ? separator : separator[column];
}

/** Numbers such as 1,5 and 1.234,5. */
const DECIMAL_COMMA = /^\s*[+-]?[\d.]+,\d+\s*$/;

/** What all the files or messages of a format share. */
export class FlinkCsvRows {
  readonly #splitter: CellSplitter;
  readonly #parse: (cells: readonly string[]) => unknown;
  readonly #isLegacy: boolean;
  readonly #width: number;
  /** Whether Flink reads an empty line as a row. Where it would fail, the line is skipped. */
  readonly #readsEmptyLines: boolean;
  /** Whether a row of empty cells may be a spreadsheet's blank row, which Flink would refuse. */
  readonly #suspectsEmptyRows: boolean;
  readonly #suspectsDecimalCommas: boolean;

  constructor(
    readonly spec: FlinkCsvSpec,
    readonly losses: Losses,
  ) {
    const { type, rules = "table", skipBadRows: isLenient = false, nullLiteral } = spec;
    const types = type.fields.map((field) => field.type);
    this.#splitter = new CellSplitter(spec);
    const reading = { rules, isJson: false, isLenient, nullLiteral, losses };
    this.#parse = flinkRowParser(type, (i) => ({ ...reading, separator: separatorOf(spec, i) }));
    this.#isLegacy = rules === "legacy";
    this.#width = types.length;
    this.#readsEmptyLines = this.#width === 1 || (isLenient && !this.#isLegacy);
    this.#suspectsEmptyRows = this.#width > 1 && nullLiteral !== "" && !types.every(isText);
    this.#suspectsDecimalCommas =
      spec.delimiter === "," && !types.some(({ kind }) => kind === "ARRAY" || kind === "ROW");
  }

  /** The next line that starts a row. */
  nextLine(lines: Lines, isHeader = false): string | undefined {
    const { comments, commentPrefix = "#" } = this.spec;
    // Jackson looks for a comment behind spaces and empty lines, and then leaves those out.
    const dropsSpaces = comments && !this.#isLegacy;
    const skipsBlanks = isHeader || !this.#readsEmptyLines;
    for (let line = lines.next(); line !== undefined; line = lines.next()) {
      if (dropsSpaces && this.spec.delimiter !== " ") line = line.replace(/^ +/, "");
      if (comments && (line.startsWith(commentPrefix) || (dropsSpaces && line === ""))) continue;
      if (!skipsBlanks || !isBlank(line) || line.includes(this.spec.delimiter)) return line;
    }
    return undefined;
  }

  cellsOf(line: string, lines: Lines): string[] {
    const first = lines.number;
    try {
      return this.#splitter.split(line, lines);
    } catch (problem) {
      if (!(problem instanceof UnclosedQuote)) throw problem;
      const after = lines.number - first;
      const lost = after > 0 ? ` It takes in the rest of the input, to line ${lines.number}.` : "";
      throw new BadRow(problem.message + lost);
    }
  }

  rowOf(line: string, lines: Lines): unknown {
    this.losses.forget();
    let cells = this.cellsOf(line, lines);
    if (lines.isDamaged && cells.some(isUndecodable)) {
      if (!this.#isLegacy) throw NOT_UTF8;
      this.losses.add("", "bytes that are not valid UTF-8 became U+FFFD.");
      cells = cells.map(withReplacementCharacters);
    }
    if (cells.length !== this.#width) this.#checkWidth(line, cells);
    else this.#noteLikelyMistake(line, cells);
    return this.#parse(cells);
  }

  /** As in Flink, a message holds one row. */
  ofMessage(lines: Lines): unknown[] {
    // One empty cell is written as no bytes at all.
    const line = this.nextLine(lines) ?? (lines.number === 0 ? "" : undefined);
    if (line === undefined) return [];
    if (lines.number === 0 && this.#width > 1) {
      throw new BadRow(`expected ${this.#width} cells of CSV, but there are no bytes.`);
    }
    const row = this.rowOf(line, lines);
    for (let rest = lines.next(); rest !== undefined; rest = lines.next()) {
      if (!isBlank(rest))
        this.losses.add("", `${shown(rest)} follows a message's first row, and was left out.`);
    }
    return [row];
  }

  /** Says so if the line has a cell for each column once it is cut at another delimiter. */
  otherDelimiterIn(line: string): string | undefined {
    const { delimiter } = this.spec;
    const fits = (other: string) =>
      other !== delimiter && line.includes(other) && line.split(other).length >= this.#width;
    const other = DELIMITERS.find(fits);
    return (
      other &&
      `its cells are separated by ${shown(other)}, but the schema's separator is ${shown(delimiter)}.`
    );
  }

  #checkWidth(line: string, cells: string[]): void {
    const { allowsExtraCells, skipBadRows } = this.spec;
    const count = `${cells.length} ${cells.length === 1 ? "cell" : "cells"}`;
    const mismatch = `it has ${count}, but the schema has ${this.#width}.`;
    if (cells.length < this.#width) {
      const other = this.otherDelimiterIn(line);
      // Flink takes a short row in a strict job too, if the query does not use every column.
      const isRefused = skipBadRows ? this.#isLegacy : other || this.spec.rules === "row";
      if (isRefused) throw new BadRow(other ?? mismatch);
      this.losses.add("", `${other ?? mismatch} The other columns became NULL.`);
      return;
    }
    const extra = cells.slice(this.#width);
    // Jackson lets a row end in one delimiter.
    if (allowsExtraCells || (extra.every(isBlank) && (extra.length === 1 || !skipBadRows))) return;
    if (!this.#isLegacy) throw new BadRow(this.#decimalCommasIn(line) ?? mismatch);
    this.losses.add("", `${mismatch} The others were left out.`);
  }

  /** Flink reads these rows too, but hardly as their author meant them. */
  #noteLikelyMistake(line: string, cells: string[]): void {
    const commas = this.#decimalCommasIn(line);
    if (commas) this.losses.add("", `${commas} It was cut at its commas.`);
    if (this.#suspectsEmptyRows && cells.every(isBlank)) {
      this.losses.add("", "its cells are all empty, and it was kept as a row.");
    }
    if (this.#isLegacy && !this.spec.quote && cells.some((cell) => cell[0] === '"')) {
      this.losses.add("", "its quotes were read as text, since no quote character is set.");
    }
  }

  #decimalCommasIn(line: string): string | undefined {
    if (!this.#suspectsDecimalCommas || !line.includes(";")) return undefined;
    const cells = line.split(";");
    const fits = cells.every((cell) => !cell.includes(",") || DECIMAL_COMMA.test(cell));
    if (!fits || cells.length !== this.#width) return undefined;
    return 'it seems to have ";" between its cells and decimal commas, but the schema\'s separator is ",".';
  }
}

export class FlinkCsvParser implements RecordParser {
  line = 0;
  readonly #rows: FlinkCsvRows;
  readonly #lines: Lines;
  #headerNote: string | undefined;
  #hasStarted = false;

  constructor(rows: FlinkCsvRows, lines: Lines) {
    this.#rows = rows;
    this.#lines = lines;
  }

  get note(): string | undefined {
    return this.#headerNote;
  }

  next(): unknown {
    if (!this.#hasStarted) this.#start();
    const text = this.#rows.nextLine(this.#lines);
    if (text === undefined) return undefined;
    this.line = this.#lines.number;
    const row = this.#rows.rowOf(text, this.#lines);
    this.#rows.losses.keep(this.line);
    return row;
  }

  #start(): void {
    this.#hasStarted = true;
    const { header, skipFirstRow } = this.#rows.spec;
    if (header) this.#checkHeader(this.#titles());
    if (skipFirstRow) this.#titles();
  }

  /** A line of titles has no decimal commas, so it shows the file's delimiter for certain. */
  #titles(): string[] | undefined {
    const { spec } = this.#rows;
    const text = this.#rows.nextLine(this.#lines, true);
    if (text === undefined) return undefined;
    this.line = this.#lines.number;
    const titles = this.#rows.cellsOf(text, this.#lines);
    const isOneCell = titles.length === 1 && spec.type.fields.length > 1;
    const other = isOneCell && spec.header && this.#rows.otherDelimiterIn(text);
    if (other) throw new BadInput(other);
    return titles;
  }

  #checkHeader(header: string[] | undefined): void {
    if (!header) return;
    const { type, strictHeader } = this.#rows.spec;
    const names = type.fields.map((field) => field.name);
    const found = header.map((cell) => cell.trim());
    if (strictHeader && found.join("\n") !== names.join("\n")) {
      throw new BadInput(
        `the header is ${shown(found.join(", "))}, but the schema has ${shown(names.join(", "))}.`,
      );
    }
    if (found.some((title, i) => title !== names[i] && names.includes(title))) {
      this.#headerNote =
        "the header has the schema's columns in other places. As in Flink, cells were read by " +
        "their position, and not by the header.";
    }
  }
}
