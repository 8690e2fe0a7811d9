import {
  type Expression,
  intervalLiteral,
  isBytes,
  isInterval,
  isText,
  literal,
  MAX_LENGTH,
  NULL,
  numberLiteral,
  stringLiteral,
  textParser,
  timeLiteral,
} from "../expressions/index.js";
import { invalid } from "../syntax/errors.js";
import type { Constant, Literal } from "../syntax/expression-ast.js";
import { resolveType } from "./environment.js";

export function bindConstant({ form, text, unit = "", toUnit }: Constant): Expression {
  if (form === "number") return numberLiteral(text);
  if (form === "string") return stringLiteral(text);
  return form === "interval" ? intervalLiteral(text, unit, toUnit) : timeLiteral(form, text);
}

export function bindLiteral({ value, type: spec }: Literal): Expression {
  // Only a literal can have a type of no length.
  if (value === "" && typeof spec === "object" && "length" in spec) {
    return literal(isText(spec) ? "" : new Uint8Array(), spec);
  }
  const type = spec === undefined ? NULL : resolveType(spec);
  if (value === null) return literal(null, type);
  if (isText(type)) return type.length === MAX_LENGTH ? stringLiteral(value) : literal(value, type);
  if (isBytes(type)) return literal(bytesOf(value), type);
  if (isInterval(type) || type.kind === "TIMESTAMP_LTZ") return literal(Number(value), type);
  return literal(textParser(type, "UTC")(value), type);
}

function bytesOf(hex: string): Uint8Array {
  if (hex.length % 2 === 1 || /[^\da-f]/i.test(hex)) {
    throw invalid("Bytes are written as pairs of hexadecimal digits, as in x'0aff'.");
  }
  return Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}
