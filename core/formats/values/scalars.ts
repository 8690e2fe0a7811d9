/** Single values from text, for every format. */

import { misfit } from "../../base/problems.js";
import { type DateHabits, isoSpelling } from "./date-spellings.js";
import { type DecimalSeparator, plainNumber } from "./number-spellings.js";
import { parseDecimal, parseDouble, parseInteger } from "./numbers.js";
import { parseTime } from "./times.js";
import type { ScalarType } from "./types.js";

/** How the people who made a file write their values. */
export interface Habits {
  readonly decimalSeparator: DecimalSeparator | undefined;
  readonly dates: DateHabits;
}

export type TextParser = (text: string) => unknown;

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const BOOLEANS = { true: true, false: false };
const SPOKEN_BOOLEANS = { ...BOOLEANS, yes: true, no: false, y: true, n: false, 1: true, 0: false };

/** Without habits, it takes only the spellings that programs write. */
export function scalarParser(type: ScalarType, habits?: Habits): TextParser {
  const plain = (text: string) => (habits ? plainNumber(text, habits.decimalSeparator) : text);
  const { kind } = type;
  switch (kind) {
    case "string":
    case "json":
      return (text) => text;
    case "jsonText":
      return (text) => JSON.stringify(text);
    case "char":
      return (text) => (text.length === 1 ? text : refuse(text, "a single character"));
    case "bytes":
      return (text) => (text.length % 4 === 0 && BASE64.test(text) ? text : refuse(text, "Base64"));
    case "boolean": {
      const words = new Map(Object.entries(habits ? SPOKEN_BOOLEANS : BOOLEANS));
      return (text) => words.get(text.toLowerCase()) ?? refuse(text, "true or false");
    }
    case "double":
      return (text) => parseDouble(plain(text));
    case "float":
      return (text) => Math.fround(parseDouble(plain(text)));
    case "decimal":
      return (text) => parseDecimal(plain(text), type);
    case "date":
    case "time":
    case "timestamp":
    case "epochMillis":
      return (text) => parseTime(habits ? isoSpelling(text, habits.dates) : text, type, text);
    default:
      return (text) => parseInteger(plain(text), kind);
  }
}

function refuse(text: string, expected: string): never {
  throw misfit(text, expected);
}
