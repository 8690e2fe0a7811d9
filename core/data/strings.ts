/** SQL counts a string's code points, and JavaScript its UTF-16 units. */
import { SqlValueError } from "./errors.js";

/** Characters in a string that a function makes longer than its arguments. */
export const MAX_MADE_LENGTH = 100_000_000;

const SURROGATE = /[\ud800-\udfff]/;

/** The text itself where its units are its characters, which is nearly always. */
export function charactersOf(text: string): string | string[] {
  return SURROGATE.test(text) ? [...text] : text;
}

export function sliceCharacters(text: string, start: number, end?: number): string {
  const slice = charactersOf(text).slice(start, end);
  return typeof slice === "string" ? slice : slice.join("");
}

export function takeCharacters(text: string, count: number): string {
  return text.length <= count ? text : sliceCharacters(text, 0, count);
}

export function checkLength(length: number): number {
  if (length <= MAX_MADE_LENGTH) return length;
  throw new SqlValueError(
    `A string of ${length} characters is over the limit of ${MAX_MADE_LENGTH}.`,
  );
}
