import {
  isUndecodable,
  type Lines,
  type RecordParser,
  withReplacementCharacters,
} from "../../io/lines.js";

export interface TextSpec {
  readonly kind: "text";
}

/** Every line is a record, also an empty one. As in Flink, a stray byte does not stop the job. */
export class TextParser implements RecordParser {
  readonly #lines: Lines;
  #damagedLines = 0;
  #firstDamagedLine = 0;

  constructor(lines: Lines) {
    this.#lines = lines;
  }

  get line(): number {
    return this.#lines.number;
  }

  get note(): string | undefined {
    if (this.#damagedLines === 0) return undefined;
    const others = this.#damagedLines > 1 ? ` and ${this.#damagedLines - 1} more` : "";
    return (
      `on line ${this.#firstDamagedLine}${others}, bytes that are not valid in the charset were ` +
      "read as U+FFFD. Name the file's charset, or save it as UTF-8."
    );
  }

  next(): string | undefined {
    const line = this.#lines.next();
    if (line === undefined || !this.#lines.isDamaged || !isUndecodable(line)) return line;
    this.#damagedLines++;
    this.#firstDamagedLine ||= this.line;
    return withReplacementCharacters(line);
  }
}
