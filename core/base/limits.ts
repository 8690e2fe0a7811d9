/** Input past these limits is refused before it can fill the memory or the stack. */

/** Characters in a line, or in a CSV row that spans lines. */
export const MAX_LINE_LENGTH = 16_000_000;
/** Levels of arrays and objects in a JSON value. */
export const MAX_NESTING = 100;
/** Characters in a number. */
export const MAX_NUMBER_LENGTH = 1000;
