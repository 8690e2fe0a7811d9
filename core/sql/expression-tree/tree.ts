/** Typed expressions, as plain data. Calls and casts are made by `build.ts`, which checks them. */
import { type SqlType, typeText } from "../../data/types.js";
import type { Row, Value } from "../../data/values.js";

export type Expression = Column | Literal | Call | Cast | UserCall;

export interface Column {
  readonly kind: "column";
  readonly type: SqlType;
  /** Its place in the input row. */
  readonly index: number;
}

export interface Literal {
  readonly kind: "literal";
  readonly type: SqlType;
  readonly value: Value;
}

/** A built-in function or operator, whose arguments have been coerced. */
export interface Call {
  readonly kind: "call";
  readonly type: SqlType;
  /** In upper case. AND and OR have two or more arguments. */
  readonly name: string;
  readonly args: readonly Expression[];
}

export interface Cast {
  readonly kind: "cast";
  readonly type: SqlType;
  readonly args: readonly [Expression];
  /** TRY_CAST: a value that does not fit becomes NULL. */
  readonly lenient?: boolean;
}

/** A user's scalar function. */
export interface UserCall {
  readonly kind: "userCall";
  readonly type: SqlType;
  readonly name: string;
  /** How the host knows the function. */
  readonly id: number | string;
  readonly args: readonly Expression[];
}

/** What a session and a running job give to expressions. */
export interface Context {
  /** `table.local-time-zone`: "UTC", "Europe/Oslo", "GMT+08:00". */
  readonly timeZone: string;
  /** The clock of PROCTIME and CURRENT_TIMESTAMP, in milliseconds. `Date.now` by default. */
  readonly now?: () => number;
  /** For CURRENT_WATERMARK. Null before the first one. */
  readonly watermark?: () => number | null;
  /** For user functions that can be called in place, and so have not been lifted out. */
  readonly userFunction?: (call: UserCall) => (...args: Value[]) => Value;
}

export type Evaluator = (row: Row) => Value;

export function column(index: number, type: SqlType): Column {
  return { kind: "column", type, index };
}

/** Its type is nullable exactly if the value is null. */
export function literal(value: Value, type: SqlType): Literal {
  return { kind: "literal", type: { ...type, nullable: value === null }, value };
}

export function argumentsOf(expression: Expression): readonly Expression[] {
  return "args" in expression ? expression.args : [];
}

/** Rebuilds from the top: what `replace` returns takes a node's place, and is not entered. */
export function rewrite(
  expression: Expression,
  replace: (node: Expression) => Expression | undefined,
): Expression {
  const replacement = replace(expression);
  if (replacement) return replacement;
  if (!("args" in expression)) return expression;
  return { ...expression, args: expression.args.map((arg) => rewrite(arg, replace)) } as Expression;
}

export function contains(expression: Expression, test: (node: Expression) => boolean): boolean {
  return test(expression) || argumentsOf(expression).some((arg) => contains(arg, test));
}

/** Text that is the same for two expressions exactly when they are the same tree. */
export function fingerprint(expression: Expression): string {
  switch (expression.kind) {
    case "column":
      return `$${expression.index}`;
    case "literal":
      return `${JSON.stringify(expression.value, spellNumber)}:${typeText(expression.type)}`;
    case "cast": {
      const name = expression.lenient ? "TRY_CAST" : "CAST";
      return `${name}(${fingerprint(expression.args[0])} AS ${typeText(expression.type)})`;
    }
    case "call":
      return `${expression.name}(${expression.args.map(fingerprint)})`;
    case "userCall":
      return `#${JSON.stringify(expression.id)}(${expression.args.map(fingerprint)})`;
  }
}

/** A replacer for JSON, which has no bigint, and spells -0 as 0 and both infinities as null. */
export function spellNumber(_key: string, value: unknown): unknown {
  if (Object.is(value, -0)) return "-0";
  return typeof value === "bigint" || typeof value === "number" ? String(value) : value;
}
