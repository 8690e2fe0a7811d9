// Flink 1's string expressions, as in `select("a.sum as total, w.end")`.
import * as p from "peberminta";
import { builtIn, columnNamed, constant, keyword } from "./builders.js";
import { invalid } from "./errors.js";
import type { Expr, Position, TypeSpec } from "./expression-ast.js";
import { infix, junction, prefixed, type Suffix, withSuffixes } from "./expression-grammar.js";
import { anyName } from "./name-grammar.js";
import {
  bracketed,
  either,
  flag,
  here,
  list,
  listOrNone,
  nested,
  node,
  optional,
  type Rule,
  sequence,
  token,
  tokenOf,
  words,
} from "./rules.js";
import { unquote } from "./tokens.js";
import { dataType } from "./type-grammar.js";

const OLD_TYPES = new Map([
  ["BYTE", "TINYINT"],
  ["SHORT", "SMALLINT"],
  ["LONG", "BIGINT"],
  ["DECIMAL", "DECIMAL(38, 18)"],
  ["SQL_DATE", "DATE"],
  ["SQL_TIME", "TIME"],
  ["SQL_TIMESTAMP", "TIMESTAMP(3)"],
]);

const CONVERSIONS = new Map([
  ["TO_DATE", "DATE"],
  ["TO_TIME", "TIME"],
  ["TO_TIMESTAMP", "TIMESTAMP(3)"],
]);

/** The methods whose name in SQL is not just their own in upper case. */
const SQL_NAMES = new Map([
  ["UPPER_CASE", "UPPER"],
  ["LOWER_CASE", "LOWER"],
  ["INIT_CAP", "INITCAP"],
  ["AT", "ITEM"],
  ["IF_NULL", "IFNULL"],
  ["IF_THEN_ELSE", "CASE"],
  ["?", "CASE"],
  ["TIMESTAMP_DIFF", "TIMESTAMPDIFF"],
  ["LOCAL_TIME", "LOCALTIME"],
  ["LOCAL_TIMESTAMP", "LOCALTIMESTAMP"],
]);

const OPERATORS = new Map([
  ["===", "="],
  ["==", "="],
  ["!==", "<>"],
  ["!=", "<>"],
]);

const UNITS = /^(YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND|MILLI)S?$/;

function unitOf(word: string): string | undefined {
  const unit = UNITS.exec(word.replace("MILLISECOND", "MILLI"))?.[1];
  return unit === "MILLI" ? "MILLISECOND" : unit;
}

function asUnit(arg: Expr): Expr {
  return arg.kind === "name" ? keyword(unitOf(arg.parts[0].toUpperCase()) ?? arg.parts[0]) : arg;
}

/** `a.f(b)` and `f(a, b)` are the same call. A user's function goes by the name as written. */
function method(written: string, args: readonly Expr[], at: Position): Expr {
  const name = written.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toUpperCase();
  const [first, ...rest] = args;
  const call = (sqlName: string, ordered = args): Expr => ({
    kind: "call",
    name: written,
    sqlName,
    args: ordered,
    at,
  });
  if (first?.kind === "constant" && first.form === "number" && rest.length === 0) {
    const unit = unitOf(name);
    if (unit) return { ...constant("interval", first.text), unit, at };
    if (name === "ROWS") return first;
  }
  const type = CONVERSIONS.get(name);
  if (type && args.length === 1) return { kind: "cast", operand: first, type, at };
  if (name === "DISTINCT" && first?.kind === "call") return { ...first, distinct: true };
  if (name === "NOT_BETWEEN") return builtIn("NOT", [call("BETWEEN")], at);
  if (/^IS_(NOT_)?(NULL|TRUE|FALSE)$/.test(name)) return call(name.replaceAll("_", " "));
  if (args.length < 2) return call(SQL_NAMES.get(name) ?? name);
  if (name === "EXTRACT") return call(name, [asUnit(rest[0]), first]);
  if (name === "FLOOR" || name === "CEIL") return call(name, [first, asUnit(rest[0])]);
  if (name === "TIMESTAMP_DIFF") return call("TIMESTAMPDIFF", [asUnit(first), ...rest]);
  return call(SQL_NAMES.get(name) ?? name);
}

function numberOf(text: string): Expr {
  const digits = text.replace(/[lfdp]$/i, "");
  const suffix = text.slice(digits.length).toUpperCase();
  if (suffix === "P" || (!suffix && /^\d+$/.test(digits))) return constant("number", digits);
  const type = suffix === "L" ? "BIGINT" : suffix === "F" ? "FLOAT" : "DOUBLE";
  return { kind: "literal", value: digits, type };
}

const type = either<TypeSpec>(
  p.left(
    token("a type", ({ key }) => OLD_TYPES.get(key)),
    p.not(words("(")),
  ),
  dataType,
);

const item: Rule<Expr> = nested(() => {
  const args = bracketed(listOrNone(item));
  const methodName = either(anyName, words("?"));
  const atom = either<Expr>(
    node([tokenOf("number", "a number")], numberOf),
    node([tokenOf("string", "a string")], (text) => constant("string", unquote(text))),
    node([words("TRUE", "FALSE")], (value) => ({ kind: "literal", value, type: "BOOLEAN" })),
    node([words("NULL", "NULLOF"), bracketed(type)], (_, type) => ({
      kind: "literal",
      value: null,
      type,
    })),
    node([words("UNBOUNDED_ROW", "UNBOUNDED_RANGE", "CURRENT_ROW", "CURRENT_RANGE")], (word) =>
      keyword(word),
    ),
    node(["*"], () => ({ kind: "star" })),
    node(["CAST (", item, ",", type, ")"], (operand, type) => ({ kind: "cast", operand, type })),
    sequence([here, methodName, flag(". DISTINCT"), args], (at, name, distinct, values) =>
      distinct ? method("distinct", [method(name, values, at)], at) : method(name, values, at),
    ),
    node([anyName], columnNamed),
    bracketed(item),
  );
  const chain = withSuffixes(
    atom,
    sequence([here, ". CAST", bracketed(type)], (at, type) => (operand) => ({
      kind: "cast",
      operand,
      type,
      at,
    })),
    sequence([". AS", bracketed(list(anyName))], (names) => (operand) => ({
      kind: "alias",
      operand,
      names,
    })),
    sequence(
      [".", here, methodName, optional(args)],
      (at, name, values = []) =>
        (receiver) =>
          method(name, [receiver, ...values], at),
    ),
    sequence(
      [here, "OVER", anyName],
      (at, over): Suffix =>
        (call) => {
          if (call.kind !== "call") throw invalid("Only an aggregate can come before 'over'.", at);
          return { ...call, over };
        },
    ),
  );
  const factor = prefixed(
    p.map(words("!", "-", "+"), (sign) => (sign === "!" ? "NOT" : sign)),
    chain,
  );
  const product = withSuffixes(factor, infix(words("*", "/", "%"), factor));
  const sum = withSuffixes(product, infix(words("+", "-"), product));
  const sign = p.map(
    words("===", "==", "=", "!==", "!=", "<>", "<=", ">=", "<", ">"),
    (written) => OPERATORS.get(written) ?? written,
  );
  const range = p.map(words("TO"), () => "RANGE_TO");
  const comparison = withSuffixes(sum, infix(sign, sum), infix(range, sum));
  const names = either(
    bracketed(list(anyName)),
    p.map(anyName, (name) => [name]),
  );
  return withSuffixes(
    junction("OR", "||", junction("AND", "&&", comparison)),
    sequence(["AS", names], (names) => (operand) => ({ kind: "alias", operand, names })),
  );
});

export const legacyExpressions: Rule<Expr[]> = listOrNone(item);
