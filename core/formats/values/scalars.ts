/** Single values from text, for every format. */

import { misfit } from "../../base/problems.js";
import { parseBase64 } from "../../data/parsing.js";
import type { SqlType } from "../../data/types.js";
import { type DateHabits, isoSpelling } from "./date-spellings.js";
import { type DecimalSeparator, plainNumber } from "./number-spellings.js";
import { parseDouble, parseInteger, scaled } from "./numbers.js";
import { hasOffset, parseTime, timeHolder } from "./times.js";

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
export function scalarParser(type: SqlType, habits?: Habits): TextParser {
  const plain = (text: string) => (habits ? plainNumber(text, habits.decimalSeparator) : text);
  switch (type.kind) {
    case "CHAR":
    case "VARCHAR":
    case "RAW":
      if (type.form === "jsonText") return (text) => JSON.stringify(text);
      if (type.form !== "character") return (text) => text;
      return (text) => (text.length === 1 ? text : refuse(text, "a single character"));
    case "VARBINARY":
      return (text) =>
        text.length % 4 === 0 && BASE64.test(text) ? parseBase64(text) : refuse(text, "Base64");
    case "BOOLEAN": {
      const words = new Map(Object.entries(habits ? SPOKEN_BOOLEANS : BOOLEANS));
      return (text) => words.get(text.toLowerCase()) ?? refuse(text, "true or false");
    }
    case "DOUBLE":
      return (text) => parseDouble(plain(text));
    case "FLOAT":
      return (text) => Math.fround(parseDouble(plain(text)));
    case "DECIMAL":
      // Of the form "anyDigits". Only Flink's formats have decimals of a fixed scale.
      return (text) => {
        const digits = plain(text);
        scaled(digits);
        return digits;
      };
    case "DATE":
    case "TIME":
    case "TIMESTAMP":
    case "TIMESTAMP_LTZ": {
      const hold = timeHolder(type);
      return (text) => {
        const iso = habits ? isoSpelling(text, habits.dates) : text;
        return hold(parseTime(iso, type, text), type.form === "withOffset" && hasOffset(iso));
      };
    }
    default:
      return (text) => parseInteger(plain(text), type);
  }
}

function refuse(text: string, expected: string): never {
  throw misfit(text, expected);
}
