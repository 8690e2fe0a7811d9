// Small operations on typed expressions.
import {
  argumentsOf,
  BOOLEAN,
  call,
  coerce,
  column,
  constantValue,
  type Expression,
  literal,
  rewrite,
  type SqlType,
  sameType,
  withNullable,
} from "../expressions/index.js";
import type { Column, TimeKind } from "./plan.js";

export const TRUE = literal(true, BOOLEAN);
export const FALSE = literal(false, BOOLEAN);

/** A subquery refers to column `i` of the query around it as column `OUTER + i`. */
export const OUTER = 2 ** 24;

export function conjunctsOf(condition: Expression | undefined): Expression[] {
  if (!condition || (condition.kind === "literal" && condition.value === true)) return [];
  const isAnd = condition.kind === "call" && condition.name === "AND";
  return isAnd ? condition.args.flatMap(conjunctsOf) : [condition];
}

export function allOf(conditions: readonly Expression[]): Expression | undefined {
  return conditions.length > 1 ? call("AND", conditions) : conditions[0];
}

export function columnsIn(expression: Expression): number[] {
  if (expression.kind === "column") return [expression.index];
  return argumentsOf(expression).flatMap(columnsIn);
}

export function isCorrelated(expression: Expression): boolean {
  return columnsIn(expression).some((index) => index >= OUTER);
}

export function renumber(expression: Expression, move: (index: number) => number): Expression {
  return rewrite(expression, (node) =>
    node.kind === "column" ? column(move(node.index), node.type) : undefined,
  );
}

/** Puts `expressions[i]` in the place of column `i`. */
export function substitute(expression: Expression, expressions: readonly Expression[]): Expression {
  return rewrite(expression, (node) =>
    node.kind === "column" ? expressions[node.index] : undefined,
  );
}

export function references(columns: readonly Column[]): Expression[] {
  return columns.map(({ type }, index) => column(index, type));
}

export function timeKindOf(type: SqlType): TimeKind | undefined {
  return "attribute" in type ? type.attribute : undefined;
}

/** Casts only where values would differ, so that a time attribute stays one. */
export function convert(expression: Expression, type: SqlType): Expression {
  return sameType(expression.type, type) ? expression : coerce(expression, type);
}

export function nullableColumns(columns: readonly Column[]): Column[] {
  return columns.map(({ name, type }) => ({ name, type: withNullable(type, true) }));
}

const MIRRORED = new Map([
  ["=", "="],
  ["<", ">"],
  ["<=", ">="],
  [">", "<"],
  [">=", "<="],
]);

/** A comparison as it is written and the other way round, or nothing for any other condition. */
export function readings(condition: Expression): [Expression, string, Expression][] {
  if (condition.kind !== "call") return [];
  const mirrored = MIRRORED.get(condition.name);
  const [a, b] = condition.args;
  if (!mirrored) return [];
  return [
    [a, condition.name, b],
    [b, mirrored, a],
  ];
}

/** Those that pass the test, and the others. */
export function partition<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const parts: [T[], T[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}

/** Reads `column + INTERVAL ...`, with the shift in milliseconds. */
export function shiftedColumn(time: Expression): { index: number; shift: number } | undefined {
  if (time.kind === "column") return { index: time.index, shift: 0 };
  if (time.kind !== "call" || !/^[-+]$/.test(time.name)) return undefined;
  const [base, interval] = time.args;
  const length = interval?.type.kind === "INTERVAL_DAY_TIME" ? constantValue(interval) : undefined;
  const inner = shiftedColumn(base);
  if (!inner || typeof length !== "number") return undefined;
  return { ...inner, shift: inner.shift + (time.name === "+" ? length : -length) };
}
