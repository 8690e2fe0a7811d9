/** JSON text into plain values, within the limits, and with each number's digits where they matter. */
import { JsonReader } from "../../base/json-reader.js";
import { MAX_NESTING, MAX_NUMBER_LENGTH } from "../../base/limits.js";
import { BadRow, shown } from "../../base/problems.js";
import { numberTooLong } from "../values/numbers.js";

/** Thrown where the built-in parser, which is much the faster, may have lost a number's digits. */
export const NEEDS_DIGITS = Symbol("needs digits");
const LONG_NUMBER = new RegExp(
  String.raw`[:,[]\s*-?\d{${MAX_NUMBER_LENGTH + 1}}|^\s*-?\d{${MAX_NUMBER_LENGTH + 1}}`,
);

const USUAL_MISTAKES: [RegExp, string][] = [
  [/^(\/[/*]|#)/, "JSON has no comments"],
  [/[:,[] ?-?(NaN|Infinity)/, "NaN and Infinity must be in quotes"],
  [/[:,[{] ?'/, "text must be in double quotes"],
  [/, ?([}\]]|$)/, "there is a comma with nothing after it"],
];

/** A number of the exact reading. */
export class ExactNumber {
  constructor(readonly digits: string) {}

  get isInteger(): boolean {
    return /^-?\d+$/.test(this.digits);
  }

  toString(): string {
    return this.digits;
  }
}

export function parseJson(text: string): unknown {
  if (text.length > 2 * MAX_NESTING) checkNesting(text);
  const value = parseQuickly(text);
  if (text.length > MAX_NUMBER_LENGTH && LONG_NUMBER.test(text)) parseExactly(text);
  return value;
}

/**
 * Converts what `parseJson` made of the text, or after `NEEDS_DIGITS` the text's exact reading.
 * If that `keepsOrder`, its objects are Maps.
 */
export function convertJson<T>(
  text: string,
  value: unknown,
  convert: (value: unknown) => T,
  keepsOrder = false,
): T {
  try {
    return convert(value);
  } catch (problem) {
    if (problem !== NEEDS_DIGITS) throw problem;
    return convert(keepsOrder ? parseExactly(text) : withObjects(parseExactly(text)));
  }
}

function withObjects(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withObjects);
  if (!(value instanceof Map)) return value;
  return Object.fromEntries(Array.from(value, ([key, member]) => [key, withObjects(member)]));
}

/**
 * Jackson stops at the end of the first object or array, and may be told to take tabs and line
 * breaks inside strings. This gives that much as standard JSON, and the text after it.
 */
export function repairedJson(text: string, takesControls: boolean): [json: string, rest: string] {
  const end = checkNesting(text);
  const first = text.slice(0, end);
  const rest = text.slice(end).trim();
  if (!takesControls) return [first, rest];
  let isInString = false;
  const json = first.replace(/\\.|"|[^ -\uFFFF]/g, (found) => {
    if (found === '"') isInString = !isInString;
    return isInString && found < " " ? JSON.stringify(found).slice(1, -1) : found;
  });
  return [json, rest];
}

function parseQuickly(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(String(error))?.[1];
    const where = position ? ` at character ${Number(position) + 1}` : "";
    throw new BadRow(`${shown(text)} is not valid JSON${where}${usualMistakeIn(text)}.`);
  }
}

function usualMistakeIn(text: string): string {
  const outsideStrings = text.slice(0, 10_000).replace(/"(?:[^"\\]|\\.)*"?/g, '""');
  const found = USUAL_MISTAKES.find(([pattern]) => pattern.test(outsideStrings));
  return found ? `: ${found[1]}` : "";
}

function parseExactly(text: string): unknown {
  return new JsonReader(text, (digits) => {
    if (digits.length > MAX_NUMBER_LENGTH) throw numberTooLong();
    return new ExactNumber(digits);
  }).value();
}

/** Returns where the first object or array ends. */
function checkNesting(text: string): number {
  let depth = 0;
  let isInString = false;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (character === '"') isInString = !isInString;
    else if (isInString) i += character === "\\" ? 1 : 0;
    else if ((character === "]" || character === "}") && --depth === 0) return i + 1;
    else if ((character === "[" || character === "{") && ++depth > MAX_NESTING) {
      throw new BadRow(`it is nested deeper than the limit of ${MAX_NESTING} levels.`);
    }
  }
  return text.length;
}
