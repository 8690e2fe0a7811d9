/** Cuts CSV into cells, a row at a time, so that each row knows its line. */
import Papa from "papaparse";
import { MAX_LINE_LENGTH } from "./limits.js";
import type { Lines } from "./lines.js";
import { BadInput, BadRow } from "./problems.js";

export interface Dialect {
  readonly delimiter: string;
  /** Empty if cells are never quoted. */
  readonly quote: string;
  /** Takes the special meaning from the character after it. Empty if there is none. */
  readonly escape: string;
}

const STRAY_QUOTE = "a quoted cell goes on after its closing quote. Double a quote that is text.";
const ESCAPED: Record<string, string> = { n: "\n", r: "\r", t: "\t", 0: "\0" };
/** The parser knows no escapes, so lone surrogates stand in for an escaped delimiter and quote. */
const MASKS = ["\uD800", "\uD801"];

export class CellSplitter {
  readonly #dialect: Dialect;
  readonly #parser: Papa.Parser;
  readonly #isPadded: boolean;

  /** In a padded file, spaces may stand before an opening quote. */
  constructor(dialect: Dialect, isPadded = false) {
    const { delimiter, quote } = dialect;
    this.#dialect = dialect;
    this.#parser = new Papa.Parser({ delimiter, quoteChar: quote, newline: "\n" });
    this.#isPadded = isPadded;
  }

  /** The cells of the row that starts with `first`. It takes more lines while a quote is open. */
  split(first: string, lines: Lines): string[] {
    const { escape: mark, delimiter, quote } = this.#dialect;
    if (!mark) return this.#split(first, () => lines.next());
    const next = () => this.#masked(lines.next(), lines);
    return this.#split(this.#masked(first, lines) ?? "", next).map((cell) =>
      cell.replace(/[\uD800\uD801]/gu, (mask) => (mask === MASKS[0] ? delimiter : quote)),
    );
  }

  #split(first: string, nextLine: () => string | undefined): string[] {
    const { delimiter, quote } = this.#dialect;
    if (!quote || !first.includes(quote)) return first.split(delimiter);

    let row = first;
    let parsed = this.#parse(row);
    const spansLines = parsed.problem === "MissingQuotes";
    while (parsed.problem === "MissingQuotes") {
      const line = nextLine();
      if (line === undefined) throw new BadInput("a quote opens here and is never closed.");
      row += `\n${line}`;
      if (row.length > MAX_LINE_LENGTH) throw rowTooLong();
      // Whether the quote closes shows in this line alone, which keeps a long cell linear.
      if (line.includes(quote)) parsed = this.#parse(`${quote} ${line}`);
    }
    if (spansLines) parsed = this.#parse(row);
    if (!parsed.problem) return parsed.cells;
    // It may have swallowed good rows, which must not be skipped with it.
    throw spansLines ? new BadInput(STRAY_QUOTE) : new BadRow(STRAY_QUOTE);
  }

  #parse(row: string): { cells: string[]; problem: string | undefined } {
    const text = this.#isPadded ? withoutSpacesBeforeQuotes(row, this.#dialect) : row;
    const { data, errors }: Papa.ParseResult<string[]> = this.#parser.parse(`${text}\n`, 0, false);
    // Outside quotes only an escaped line break can start a second row.
    const cells = data.length > 2 ? rejoined(data.slice(0, -1)) : data[0];
    return { cells, problem: errors[0]?.code };
  }

  #masked(first: string | undefined, lines: Lines): string | undefined {
    const { escape: mark, delimiter, quote } = this.#dialect;
    let masked = "";
    for (let line = first; line !== undefined; line = lines.next()) {
      let from = 0;
      for (let at = line.indexOf(mark); at >= 0; at = line.indexOf(mark, from)) {
        const next = line[at + 1] ?? "\n";
        masked += line.slice(from, at);
        masked += MASKS[[delimiter, quote].indexOf(next)] ?? ESCAPED[next] ?? next;
        from = at + 2;
      }
      if (from <= line.length) return masked + line.slice(from);
      if (masked.length > MAX_LINE_LENGTH) throw rowTooLong();
    }
    return first === undefined ? undefined : masked;
  }
}

function rejoined(pieces: string[][]): string[] {
  const [cells, ...rest] = pieces;
  for (const [head, ...tail] of rest) {
    cells[cells.length - 1] += `\n${head}`;
    for (const cell of tail) cells.push(cell);
  }
  return cells;
}

function withoutSpacesBeforeQuotes(row: string, { delimiter, quote }: Dialect): string {
  const pieces = row.split(quote);
  // Every second piece is outside the quotes.
  for (let i = 0; i < pieces.length - 1; i += 2) {
    const cellStart = pieces[i].lastIndexOf(delimiter) + 1;
    if (isBlank(pieces[i].slice(cellStart))) pieces[i] = pieces[i].slice(0, cellStart);
  }
  return pieces.join(quote);
}

function rowTooLong(): BadInput {
  return new BadInput(
    `the row that starts here is longer than the limit of ${MAX_LINE_LENGTH} characters. Is a ` +
      "closing quote missing?",
  );
}

export function isBlank(cell: string): boolean {
  return cell.trim() === "";
}
