import "../../entries/built-in-formats.js";
import { rowType, type SqlType } from "../../data/types.js";
import { fileEncoders, fileParser } from "../../io/disk/file-records.js";
import type { FormatChoice } from "../../io/format.js";
import { TextLines } from "../../io/lines.js";
import { Losses } from "../../io/losses.js";

/** A row whose fields are called a, b and c. */
export const rowOf = (...types: SqlType[]) =>
  rowType(types.map((type, i) => ({ name: "abc"[i], type })));

export function parserOf(choice: FormatChoice, text: string, losses = new Losses()) {
  return fileParser(choice, { lines: () => new TextLines(text, true), chunks: () => [] }, losses);
}

/** The text of a file with these records. */
export function fileOf(choice: FormatChoice, records: readonly unknown[]): string {
  const { header = "", record } = fileEncoders(choice)();
  return header + records.map(record).join("");
}
