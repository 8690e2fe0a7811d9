/** JSON as Flink's JSON functions read and write it, which is as Jackson does with `BigDecimal`s. */
import { jacksonString } from "../../base/jackson-strings.js";
import { type JsonOf, JsonReader } from "../../base/json-reader.js";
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

export type Json = JsonOf<JsonNumber>;

/** Jackson refuses a number that is too long, or whose exponent is. */
function numberOf(digits: string): JsonNumber | undefined {
  const isTooLong = digits.length > MAX_NUMBER_LENGTH || /e[+-]?\d{10}/i.test(digits);
  return isTooLong ? undefined : new JsonNumber(digits);
}

/** Several calls on one column parse each value once. */
let latest: { text: string; root?: Json; isWhole?: boolean } = { text: "" };

/** The value that the text starts with. Flink's paths ignore whatever follows it. */
export function parseFirstJson(text: string): Json | undefined {
  if (text !== latest.text) {
    const reader = new JsonReader(text, numberOf);
    latest = { text, root: reader.value(), isWhole: reader.peek() === "" };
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
