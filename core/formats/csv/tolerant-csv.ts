/** CSV as people save it: columns by name, and the file's habits taken from its first rows. */

import { BadInput, BadRow } from "../../base/problems.js";
import { isDateTime, isNumeric, type RowType, type SqlType } from "../../data/types.js";
import { isUndecodable, type Lines, NOT_IN_CHARSET, type RecordParser } from "../../io/lines.js";
import { type DateOrder, orderShownBy } from "../values/date-spellings.js";
import { type DecimalSeparator, separatorShownBy } from "../values/number-spellings.js";
import type { Habits } from "../values/scalars.js";
import { CellSplitter, isBlank } from "./csv-cells.js";
import { cellsOfLine, DELIMITERS, findHeader, type Layout } from "./csv-header.js";
import { rowParser } from "./csv-values.js";
import { restoreFormula } from "./formulas.js";

export interface CsvSpec {
  readonly type: RowType;
  readonly header: boolean;
  readonly escapeFormulas: boolean;
  readonly delimiter?: string;
  readonly decimalSeparator?: DecimalSeparator;
  readonly dateOrder?: DateOrder;
  readonly skipBadRows?: boolean;
  /** Skips a row such as `"",,` too, as the first release did. It is for restoring its positions. */
  readonly skipsEmptyRecords?: boolean;
}

/** The rows that are read ahead to learn a file's habits end at either of these. */
const SAMPLE_ROWS = 1000;
const SAMPLE_CHARACTERS = 1_000_000;

interface Row {
  readonly line: number;
  readonly cells: string[] | BadRow;
}

export class CsvParser implements RecordParser {
  line = 0;
  readonly #spec: CsvSpec;
  readonly #lines: Lines;
  #table: Table | undefined;
  /** The rows that were read ahead, last first. */
  #sample: Row[] = [];
  #parseRow: ((cells: readonly string[]) => unknown) | undefined;

  constructor(spec: CsvSpec, lines: Lines) {
    this.#spec = spec;
    this.#lines = lines;
  }

  /** Whether rows that were read ahead, to learn the file's habits, are still to come. */
  get hasRowsAhead(): boolean {
    return this.#sample.length > 0;
  }

  next(): unknown {
    this.#parseRow ??= this.#start();
    const row = this.#sample.pop() ?? this.#table?.next();
    if (!row) return undefined;
    this.line = row.line;
    if (row.cells instanceof BadRow) throw row.cells;
    return this.#parseRow(row.cells);
  }

  #start(): (cells: readonly string[]) => unknown {
    const spec = this.#spec;
    const table = openTable(spec, this.#lines);
    this.#table = table;
    while (table && this.#sample.length < SAMPLE_ROWS && table.characters < SAMPLE_CHARACTERS) {
      const row = table.next();
      if (!row) break;
      this.#sample.push(row);
    }
    const habits = table && habitsOf(spec, table.layout, this.#sample);
    this.#sample.reverse();
    const restoreText = spec.escapeFormulas ? restoreFormula : undefined;
    return rowParser(spec.type, table?.layout.positions ?? [], { habits, restoreText });
  }
}

function openTable(spec: CsvSpec, lines: Lines): Table | undefined {
  const names = spec.type.fields.map((field) => field.name);
  const delimiters = spec.delimiter ? [spec.delimiter] : DELIMITERS;
  if (spec.header) {
    const layout = findHeader(lines, names, delimiters);
    return layout && new Table(spec, layout, lines);
  }
  let first = lines.next();
  while (first !== undefined && isBlank(first)) first = lines.next();
  if (first === undefined) return undefined;
  const line = first;
  const fitting = delimiters.filter((each) => cellsOfLine(line, each).length === names.length);
  if (fitting.length > 1 && names.length > 1) {
    throw new BadInput("several delimiters fit this row. Set `delimiter`.", lines.number);
  }
  const delimiter = fitting[0] ?? delimiters[0];
  const layout = { delimiter, titles: names, positions: [...names.keys()], isPadded: false };
  return new Table(spec, layout, lines, first);
}

/** The rows below the header, without those that are blank or repeat it. */
class Table {
  characters = 0;
  readonly layout: Layout;
  readonly #lines: Lines;
  readonly #splitter: CellSplitter;
  readonly #hasHeader: boolean;
  /** Up to the last cell that has a title. */
  readonly #width: number;
  /** A file whose rows end in CRLF has that for each line break inside a cell, too. */
  #ending: string | undefined;
  readonly #skipsEmptyRecords: boolean;
  #first: string | undefined;

  /** `first` is the first row of a file with no header. */
  constructor(spec: CsvSpec, layout: Layout, lines: Lines, first?: string) {
    const { delimiter, isPadded, titles } = layout;
    this.layout = layout;
    this.#lines = lines;
    this.#splitter = new CellSplitter({ delimiter, quote: '"', escape: "" }, isPadded);
    this.#hasHeader = first === undefined;
    this.#width = titles.findLastIndex((title) => !isBlank(title)) + 1;
    this.#ending = this.#hasHeader ? lines.ending : undefined;
    this.#skipsEmptyRecords = spec.skipsEmptyRecords ?? false;
    this.#first = first;
  }

  next(): Row | undefined {
    for (;;) {
      const text = this.#first ?? this.#lines.next();
      this.#first = undefined;
      if (text === undefined) return undefined;
      const line = this.#lines.number;
      try {
        let cells = this.#splitter.split(text, this.#lines);
        const spansLines = this.#lines.number > line;
        const ending = this.#ending ?? this.#lines.ending;
        this.#ending = ending;
        if (spansLines) cells = cells.map((cell) => cell.replaceAll(ending, "\n"));
        this.characters += spansLines ? cells.join().length : text.length;
        if (!this.#isBlank(text, cells) && !this.#isHeader(cells))
          return { line, cells: this.#fit(cells) };
      } catch (problem) {
        if (problem instanceof BadRow) return { line, cells: problem };
        throw problem instanceof BadInput
          ? new BadInput(problem.message, problem.line ?? line)
          : problem;
      }
    }
  }

  /** `"",,` is a record of empty values. `,,` and `"","",""` are blank rows of a spreadsheet. */
  #isBlank(text: string, cells: string[]): boolean {
    if (!cells.every(isBlank)) return false;
    if (this.#skipsEmptyRecords || !text.includes('"') || cells.length < this.#width) return true;
    return cells.length > 1 && text === cells.map(() => '""').join(this.layout.delimiter);
  }

  /** Files that were joined end to end repeat it. In a single column it may well be a value. */
  #isHeader(cells: string[]): boolean {
    const { titles } = this.layout;
    if (!this.#hasHeader || this.#width === 1) return false;
    return titles.every((title, i) => cells[i]?.trim() === title.trim());
  }

  #fit(cells: string[]): string[] {
    const { titles, isPadded } = this.layout;
    if (this.#lines.isDamaged && cells.some(isUndecodable)) throw NOT_IN_CHARSET;
    const isTooWide = cells.length > titles.length && !cells.slice(titles.length).every(isBlank);
    if (isTooWide || cells.length < this.#width) {
      const count = `${cells.length} ${cells.length === 1 ? "cell" : "cells"}`;
      throw new BadRow(`it has ${count}, but there are ${this.#width} columns.`);
    }
    return isPadded ? cells.map((cell) => cell.trim()) : cells;
  }
}

function habitsOf(spec: CsvSpec, layout: Layout, sample: readonly Row[]): Habits {
  /** What most of the values that can only be read in one way show. */
  function vote<T>(counts: (type: SqlType) => boolean, shownBy: (text: string) => T | undefined) {
    const positions = layout.positions.filter((_, i) => counts(spec.type.fields[i].type));
    const votes = new Map<T, number>();
    for (const { cells } of sample) {
      if (cells instanceof BadRow) continue;
      for (const position of positions) {
        const choice = shownBy(cells[position].trim());
        if (choice) votes.set(choice, (votes.get(choice) ?? 0) + 1);
      }
    }
    return [...votes].sort((a, b) => b[1] - a[1]).at(0)?.[0];
  }
  const isDate = (type: SqlType) => isDateTime(type) && type.kind !== "TIME";
  // Where the comma is the decimal separator, it is not the delimiter.
  const usual = layout.delimiter === "," ? "." : undefined;
  return {
    decimalSeparator: spec.decimalSeparator ?? vote(isNumeric, separatorShownBy) ?? usual,
    dates: { order: spec.dateOrder ?? vote(isDate, orderShownBy), isStated: !!spec.dateOrder },
  };
}
