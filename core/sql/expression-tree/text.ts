/** Expressions as SQL, for plans and messages. */

import { nameOfType } from "../../data/casts.js";
import { textFormatter } from "../../data/text.js";
import { isDateTime, isInterval, isText } from "../../data/types.js";
import type { Expression, Literal } from "./tree.js";

const INFIX = /^(?:\W+|AND|OR|IS (?:NOT )?DISTINCT FROM)$/;

export function expressionText(expression: Expression, columnNames: readonly string[]): string {
  if (expression.kind === "column") return columnNames[expression.index] ?? `$${expression.index}`;
  if (expression.kind === "literal") return literalText(expression);
  const args = expression.args.map((arg) => expressionText(arg, columnNames));
  if (expression.kind === "cast") {
    return `${expression.lenient ? "TRY_" : ""}CAST(${args[0]} AS ${nameOfType(expression.type)})`;
  }
  const { name } = expression;
  if (args.length > 1 && INFIX.test(name)) return `(${args.join(` ${name} `)})`;
  if (args.length === 1 && name.startsWith("IS ")) return `${args[0]} ${name}`;
  return `${name}(${args.join(", ")})`;
}

function literalText({ type, value }: Literal): string {
  if (value === null) return "NULL";
  const text = textFormatter(type, "UTC", true)(value);
  if (isText(type)) return `'${text.replaceAll("'", "''")}'`;
  if (isInterval(type)) return `INTERVAL '${text}'`;
  return isDateTime(type) ? `${type.kind} '${text}'` : text;
}
