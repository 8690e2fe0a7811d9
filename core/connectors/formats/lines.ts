import { BadRow } from "./problems.js";

/** What every format reads from. */
export interface Lines {
  /** The next line without its ending, or undefined after the last. */
  next(): string | undefined;
  /** The number of the line that `next` gave last, from 1. */
  readonly number: number;
  /** Whether any line so far may hold {@link UNDECODABLE}. */
  readonly isDamaged: boolean;
}

/** Stands for bytes that are not valid in the charset. No valid text has a lone surrogate. */
export const UNDECODABLE = "\uDC80";
const ANY_UNDECODABLE = /\uDC80/gu;

export function isUndecodable(text: string): boolean {
  return text.search(ANY_UNDECODABLE) >= 0;
}

export function withReplacementCharacters(text: string): string {
  return text.replace(ANY_UNDECODABLE, "\uFFFD");
}

export const NOT_IN_CHARSET = new BadRow(
  "it has bytes that are not valid in the charset. Save the file as UTF-8, or name its `charset`, " +
    'such as "windows-1252".',
);

/** The lines of a text that is at hand. */
export class TextLines implements Lines {
  number = 0;
  readonly isDamaged = false;
  readonly #lines: string[];

  constructor(text: string) {
    this.#lines = text.replace(/^\uFEFF/, "").split(/\r\n?|\n/);
  }

  next(): string | undefined {
    return this.number < this.#lines.length ? this.#lines[this.number++] : undefined;
  }
}

/** Reads one input's records. After it has thrown a `BadRow`, it goes on with the next row. */
export interface RecordParser {
  /** The next record, or undefined after the last. */
  next(): unknown;
  /** The line on which the latest row starts. */
  readonly line: number;
  /** What the user should hear once the input has been read. */
  readonly note?: string;
}
