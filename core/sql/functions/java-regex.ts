/** Java's regular expressions, respelled for JavaScript's engine. */
import { shown } from "../../base/problems.js";
import { SqlValueError } from "../../data/errors.js";

const TOKEN =
  /\\Q.*?(?:\\E|$)|\\[pP]\{\w+\}|\\[xu]\{\w+\}|\\k<\w+>|\\.|\[\^?\]?|\(\?[a-z-]+[:)]|\(\?>|\{\d+,?\d*\}\+?|[*+?]\+|&&|./gsu;

const CLASSES = new Map(
  Object.entries({
    Lower: "a-z",
    Upper: "A-Z",
    Alpha: "a-zA-Z",
    Digit: "0-9",
    Alnum: "a-zA-Z0-9",
    XDigit: "0-9a-fA-F",
    Punct: "!-/:-@\\[-`{-~",
    Graph: "!-~",
    Print: " -~",
    ASCII: "\\x00-\\x7f",
    Cntrl: "\\x00-\\x1f\\x7f",
    Blank: " \\t",
    Space: " \\t-\\r",
  }),
);

const ESCAPES = new Map([
  ["\\A", "(?<![^])"],
  ["\\z", "(?![^])"],
  ["\\Z", "(?=\\n?(?![^]))"],
  ["\\R", "(?:\\r\\n|[\\n-\\r\\x85\\u2028\\u2029])"],
  ["\\e", "\\x1b"],
  ["\\a", "\\x07"],
]);

/** Matches exactly this text, inside a class or outside. */
export function quoted(text: string): string {
  return text.replace(/[^\w]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** A global expression, or null if the pattern is malformed. Throws if only Java could run it. */
export function javaRegex(pattern: string): RegExp | null {
  const [prefix = "", flags = ""] = /^\(\?([ismu]+)\)/.exec(pattern) ?? [];
  let inClass = false;
  const source = pattern.slice(prefix.length).replace(TOKEN, (token) => {
    if (token[0] === "\\") return respellEscape(token, inClass);
    if (inClass) {
      if (token[0] === "[" || token === "&&") throw unsupported(pattern, "a class within a class");
      inClass = token !== "]";
      return token;
    }
    if (/^\(\?[a-z>-]/.test(token)) throw unsupported(pattern, `the group ${token}`);
    if (/^.+\+$/.test(token)) throw unsupported(pattern, `the possessive quantifier ${token}`);
    inClass = token[0] === "[";
    if (token === "}") return "\\}";
    return token.replace("]", "\\]");
  });
  try {
    // Java takes a hyphen beside a class such as \w for itself.
    const hyphens = source.replace(/\\[wWdDsS]-|\\./gs, (pair) =>
      pair.replace(/(?<=\w)-/, "\\x2d"),
    );
    return new RegExp(hyphens, [...new Set(`gu${flags}`)].join(""));
  } catch {
    return null;
  }
}

function respellEscape(token: string, inClass: boolean): string {
  const set = (members: string, negated: boolean) =>
    inClass && !negated ? members : `[${negated ? "^" : ""}${members}]`;
  if (token[1] === "Q") return quoted(token.slice(2).replace(/\\E$/, ""));
  if (token === "\\h") return set(" \\t\\xa0", false);
  if (token.startsWith("\\x{")) return token.replace("x", "u");
  const [, letter, name] = /^\\([pP])\{(\w+)\}$/.exec(token) ?? [];
  if (name) {
    const members = CLASSES.get(name);
    if (members) return set(members, letter === "P");
    const bare = name.replace(/^Is/, "");
    return `\\${letter}{${bare.length > 2 && bare !== "Alphabetic" ? `Script=${bare}` : bare}}`;
  }
  return ESCAPES.get(token) ?? (/^\\[a-zA-Z\d]/.test(token) ? token : quoted(token.slice(1)));
}

function unsupported(pattern: string, what: string): SqlValueError {
  return new SqlValueError(
    `The regular expression ${shown(pattern)} has ${what}, which is not supported. Write it with ` +
      "plain classes, groups and quantifiers, and put flags such as (?i) at its start.",
  );
}
