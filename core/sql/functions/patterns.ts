/** LIKE, SIMILAR TO and regular expressions. */
import { shown } from "../../base/problems.js";
import { cached } from "../../base/time/time-zones.js";
import { SqlValueError } from "../../data/errors.js";
import { hashMapOrder } from "../../data/java-hashes.js";
import { arrayType, BOOLEAN, INT, mapType, STRING } from "../../data/types.js";
import type { Entry, Value } from "../../data/values.js";
import { javaRegex, quoted } from "./java-regex.js";
import {
  always,
  type Functions,
  integer,
  type Overload,
  optional,
  type Parameters,
  type Result,
  strict,
  strictByType,
  text,
} from "./signatures.js";

type Test = (value: string) => boolean;

const regexes = new Map<string, RegExp | null>();
const regexOf = (pattern: string) => cached(regexes, pattern, javaRegex);

/** Each part between two % is matched once, at its first place, so the time is never exponential. */
function likeTest(pattern: string, escapeWith = "\\"): Test {
  const parts = [""];
  const characters = [...pattern];
  for (let i = 0; i < characters.length; i++) {
    const character = characters[i];
    const escapes = character === escapeWith && ["%", "_", escapeWith].includes(characters[i + 1]);
    if (!escapes && character === "%") parts.push("");
    else if (escapes) parts[parts.length - 1] += quoted(characters[++i]);
    else parts[parts.length - 1] += character === "_" ? "." : quoted(character);
  }
  parts[parts.length - 1] += "$";
  const searches = parts.map((part, i) => new RegExp(part, i === 0 ? "suy" : "sug"));
  return (value) => {
    let at = 0;
    for (const search of searches) {
      search.lastIndex = at;
      if (!search.test(value)) return false;
      at = search.lastIndex;
    }
    return true;
  };
}

const POSIX_CLASSES = new Map([
  ["ALPHA", "a-zA-Z"],
  ["UPPER", "A-Z"],
  ["LOWER", "a-z"],
  ["DIGIT", "0-9"],
  ["ALNUM", "a-zA-Z0-9"],
  ["SPACE", " "],
  ["WHITESPACE", "\\s"],
]);

function similarTest(pattern: string, escapeWith?: string): Test {
  const escaped = escapeWith === undefined ? "" : `${quoted(escapeWith)}.|`;
  let inClass = false;
  const source = pattern.replace(new RegExp(`${escaped}\\[:[a-zA-Z]+:\\]|.`, "gsu"), (token) => {
    if (escapeWith !== undefined && token.startsWith(escapeWith))
      return quoted(token.slice(escapeWith.length));
    if (token.startsWith("[:")) return POSIX_CLASSES.get(token.slice(2, -2).toUpperCase()) ?? "[";
    if (token === "[" || token === "]") inClass = token === "[";
    if (inClass) return token === "\\" ? "\\\\" : token;
    if (token === "%" || token === "_") return token === "%" ? ".*" : ".";
    return /[\]|*+?(){},]/.test(token) ? token : quoted(token);
  });
  try {
    const regex = new RegExp(`^(?:${source})$`, "su");
    return (value) => regex.test(value);
  } catch {
    throw new SqlValueError(`${shown(pattern)} is not a pattern for SIMILAR TO.`);
  }
}

function matching(testOf: (pattern: string, escapeWith?: string) => Test): Overload {
  return strictByType([text, text, optional(text)], BOOLEAN, () => {
    let last: { pattern: string; escapeWith?: string; test: Test } | undefined;
    return (value: string, pattern: string, escapeWith?: string) => {
      if (last?.pattern !== pattern || last.escapeWith !== escapeWith) {
        if (escapeWith !== undefined && [...escapeWith].length !== 1) {
          throw new SqlValueError(`ESCAPE needs one character, and not ${shown(escapeWith)}.`);
        }
        last = { pattern, escapeWith, test: testOf(pattern, escapeWith) };
      }
      return last.test(value);
    };
  });
}

/** As in Flink, a malformed pattern makes the result NULL. */
function searching<Extra>(
  more: Parameters,
  result: Result,
  body: (value: string, regex: RegExp, extra: Extra) => Value,
): Overload {
  return strict([text, text, ...more], result, (value: string, pattern: string, extra: Extra) => {
    const regex = regexOf(pattern);
    if (regex) regex.lastIndex = 0;
    return regex && body(value, regex, extra);
  });
}

function extractAll(value: string, regex: RegExp, group = 1): Value {
  const groups = new RegExp(`${regex.source}|`, regex.flags).exec("")?.length ?? 0;
  if (group < 0 || group >= groups) return null;
  return Array.from(value.matchAll(regex), (match) => match[group] ?? null);
}

/** As Java's `split`: groups are not kept, nor empty parts at the end. */
function split(value: string, pattern: string, most = Number.POSITIVE_INFINITY): string[] {
  const regex = regexOf(pattern);
  if (!regex) throw new SqlValueError(`${shown(pattern)} is not a regular expression.`);
  regex.lastIndex = 0;
  const parts: string[] = [];
  let at = 0;
  for (const { index, 0: found } of value.matchAll(regex)) {
    if (parts.length + 1 === most) break;
    if (index > 0 || found !== "") parts.push(value.slice(at, index));
    at = index + found.length;
  }
  parts.push(value.slice(at));
  while (most === Number.POSITIVE_INFINITY && value !== "" && parts.at(-1) === "") parts.pop();
  return parts;
}

function toMap(value: string, betweenPairs = ",", withinPair = "="): readonly Entry[] {
  const pairs = split(value, betweenPairs).map((pair) => split(pair, withinPair, 2));
  return hashMapOrder(STRING)([...new Map(pairs.map(([key, value = null]) => [key, value]))]);
}

export const PATTERNS: Functions = {
  LIKE: matching(likeTest),
  SIMILAR: matching(similarTest),
  REGEXP: strict([text, text], BOOLEAN, (value: string, pattern: string) => {
    const regex = regexOf(pattern);
    return regex !== null && value.search(regex) >= 0;
  }),
  // Flink takes the replacement as plain text, in which $1 means nothing.
  REGEXP_REPLACE: searching([text], always(STRING), (value, regex, other: string) =>
    value.replace(regex, () => other),
  ),
  REGEXP_EXTRACT: searching(
    [optional(integer)],
    always(STRING),
    (value, regex, group?: number) => regex.exec(value)?.[group ?? 0] ?? null,
  ),
  REGEXP_EXTRACT_ALL: searching([optional(integer)], always(arrayType(STRING)), extractAll),
  REGEXP_SUBSTR: searching([], always(STRING), (value, regex) => regex.exec(value)?.[0] ?? null),
  REGEXP_COUNT: searching([], always(INT), (value, regex) => value.match(regex)?.length ?? 0),
  REGEXP_INSTR: searching([], always(INT), (value, regex) => value.search(regex) + 1),
  STR_TO_MAP: strict(
    [text, optional(text), optional(text)],
    always(mapType(STRING, STRING)),
    toMap,
  ),
};
