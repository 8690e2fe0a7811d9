/**
 * JSON as Flink's JSON functions read and write it, which is as Jackson does with `BigDecimal`s. A
 * JavaScript object would move keys such as "10" to the front, so an object is a Map.
 */
import { jacksonString } from "../../base/jackson-strings.js";
import { MAX_NUMBER_LENGTH } from "../../base/limits.js";
import { bigDecimalText } from "../../data/java-text.js";
import { checkLength } from "../../data/strings.js";

/** A number keeps its digits. */
export class JsonNumber {
  constructor(private readonly text: string) {}

  toString(): string {
    return numberText(this.text);
  }
}

export type Json = null | boolean | string | JsonNumber | Json[] | Map<string, Json>;

/** Levels of arrays and objects. As for Jackson, a text with more is not JSON. */
const MAX_DEPTH = 1000;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d{1,9})?(?![\w.+-])/y;
const WORD = /(?:true|false|null)\b/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON refuses them in a string.
const PLAIN_STRING = /"[^"\\\x00-\x1f]*"/y;

/** Each method gives undefined for text that is not JSON. */
class JsonReader {
  #at = 0;

  constructor(private readonly text: string) {}

  /** Skips white space. Gives "" at the end. */
  peek(): string {
    for (; ; this.#at++) {
      const next = this.text.charAt(this.#at);
      if (next !== " " && next !== "\n" && next !== "\r" && next !== "\t") return next;
    }
  }

  value(depth: number): Json | undefined {
    const next = this.peek();
    if (next === '"') return this.#string();
    if (next === "[" || next === "{") {
      if (depth === MAX_DEPTH) return undefined;
      this.#at++;
      return next === "[" ? this.#array(depth + 1) : this.#object(depth + 1);
    }
    const number = this.#match(NUMBER);
    if (number) return number.length > MAX_NUMBER_LENGTH ? undefined : new JsonNumber(number);
    const word = this.#match(WORD);
    return word && JSON.parse(word);
  }

  #array(depth: number): Json | undefined {
    const items: Json[] = [];
    if (this.#skip("]")) return items;
    do {
      const item = this.value(depth);
      if (item === undefined) return undefined;
      items.push(item);
    } while (this.#skip(","));
    return this.#skip("]") ? items : undefined;
  }

  #object(depth: number): Json | undefined {
    const members = new Map<string, Json>();
    if (this.#skip("}")) return members;
    do {
      const key = this.peek() === '"' ? this.#string() : undefined;
      const value = key !== undefined && this.#skip(":") ? this.value(depth) : undefined;
      if (value === undefined) return undefined;
      members.set(key as string, value);
    } while (this.#skip(","));
    return this.#skip("}") ? members : undefined;
  }

  #string(): string | undefined {
    const plain = this.#match(PLAIN_STRING);
    if (plain) return plain.slice(1, -1);
    const { text } = this;
    const start = this.#at++;
    while (this.#at < text.length && text[this.#at] !== '"') {
      this.#at += text[this.#at] === "\\" ? 2 : 1;
    }
    try {
      return JSON.parse(text.slice(start, ++this.#at));
    } catch {
      return undefined;
    }
  }

  #skip(character: string): boolean {
    if (this.peek() !== character) return false;
    this.#at++;
    return true;
  }

  #match(pattern: RegExp): string | undefined {
    const start = this.#at;
    pattern.lastIndex = start;
    if (!pattern.test(this.text)) return undefined;
    this.#at = pattern.lastIndex;
    return this.text.slice(start, this.#at);
  }
}

/** Several calls on one column parse each value once. */
let latest: { text: string; root?: Json; isWhole?: boolean } = { text: "" };

/** The value that the text starts with. Flink's paths ignore whatever follows it. */
export function parseFirstJson(text: string): Json | undefined {
  if (text !== latest.text) {
    const reader = new JsonReader(text);
    latest = { text, root: reader.value(0), isWhole: reader.peek() === "" };
  }
  return latest.root;
}

/** Undefined if the text is not JSON. */
export function parseJson(text: string): Json | undefined {
  const root = parseFirstJson(text);
  return latest.isWhole ? root : undefined;
}

export function isScalar(node: Json): boolean {
  return !(Array.isArray(node) || node instanceof Map);
}

/** As `BigDecimal` writes it: `1e3` is `1E+3`, and `-0` is `0`. */
export function numberText(text: string): string {
  if (!/[eE]|^-0|^0\.0{6}/.test(text)) return text;
  const [mantissa, exponent = 0] = text.split(/e/i);
  const [whole, fraction = ""] = mantissa.split(".");
  return bigDecimalText(BigInt(whole + fraction), fraction.length - Number(exponent));
}

/** With each object's keys sorted. */
export function jsonText(root: Json): string {
  let length = 0;
  const counted = (text: string) => {
    length = checkLength(length + text.length + 1);
    return text;
  };
  function write(node: Json): string {
    if (Array.isArray(node)) return `${counted("[")}${node.map(write)}]`;
    if (!(node instanceof Map)) {
      return counted(typeof node === "string" ? jacksonString(node) : String(node));
    }
    const member = (key: string) => `${write(key)}:${write(node.get(key) as Json)}`;
    return `${counted("{")}${[...node.keys()].sort().map(member)}}`;
  }
  return write(root);
}
