/** All that the planner and the runtime need of types, values, expressions and functions. */
import type { Field, SqlType } from "../types/types.js";
import type { Row, Value } from "../types/values.js";
import type { Context, Evaluator, Expression, Literal } from "./tree.js";

export * from "../types/errors.js";
export * from "../types/types.js";
export * from "../types/values.js";
export * from "./tree.js";

/**
 * Checks and coerces the arguments, and infers the type. Throws SqlTypeError. It may return any
 * expression: BETWEEN becomes AND of >= and <=. Names are SQL's, in any case. Keywords are string
 * literals. Special forms:
 *
 *     + - * / % || = <> < <= > >= AND OR NOT         "-" and "+" also take one argument
 *     "IS NULL" "IS NOT NULL" "IS [NOT] TRUE|FALSE|UNKNOWN" "IS [NOT] DISTINCT FROM"
 *     CASE(when, then, ..., else)    IN(x, a, b, ...)    BETWEEN(x, low, high)    "BETWEEN SYMMETRIC"
 *     LIKE(x, pattern, escape?)    SIMILAR(x, pattern, escape?)    negate these with NOT
 *     ARRAY(...)  MAP(k, v, ...)  ROW(...)  ITEM(collection, index)  FIELD(row, 'name')
 *     EXTRACT('YEAR', x)  FLOOR(x, 'DAY')  CEIL(x, 'DAY')  TIMESTAMPADD('DAY', n, x)
 *     TIMESTAMPDIFF('DAY', a, b)  OVERLAPS(a, b, c, d)  TRIM('BOTH', characters, x) or TRIM(x)
 *     SUBSTRING(x, from, for?)  POSITION(part, x, from?)  OVERLAY(x, part, from, for?)
 *     "IS JSON"(x, 'VALUE'|'OBJECT'|'ARRAY'|'SCALAR')  JSON_EXISTS(x, path, 'FALSE'?)
 *     JSON_VALUE(x, path, NULL of the type to return, 'NULL'|'ERROR'|'DEFAULT', default, the same two on error)
 *     JSON_QUERY(x, path, 'WITHOUT'|'CONDITIONAL'|'UNCONDITIONAL', 'NULL'|'ERROR'|'EMPTY ARRAY'|'EMPTY OBJECT', the same on error)
 *     JSON_OBJECT('NULL'|'ABSENT', k, v, ...)  JSON_ARRAY('NULL'|'ABSENT', ...)
 */
export declare function call(name: string, args: readonly Expression[]): Expression;
export declare function isScalarFunction(name: string): boolean;
/** False if it has RAND, UUID, the clock or a user's function in it. */
export declare function isDeterministic(expression: Expression): boolean;
/** CAST, or TRY_CAST if lenient. The result is nullable if the operand is. */
export declare function cast(operand: Expression, type: SqlType, lenient?: boolean): Expression;
/** The implicit cast of INSERT, UNION and a user function's arguments. Throws if there is none. */
export declare function coerce(operand: Expression, type: SqlType): Expression;
export declare function canCoerce(from: SqlType, to: SqlType): boolean;
/** The type of a UNION's or VALUES' column. */
export declare function commonType(types: readonly SqlType[]): SqlType | undefined;
/** Throws SqlTypeError for a precision, scale or length out of range. */
export declare function checkType(type: SqlType): SqlType;

/** "12" is INT or BIGINT, "1.50" DECIMAL(3, 2), "1e3" DOUBLE. It may start with "-". */
export declare function numberLiteral(text: string): Literal;
/** CHAR(n) NOT NULL. */
export declare function stringLiteral(text: string): Literal;
export declare function timeLiteral(
  kind: "DATE" | "TIME" | "TIMESTAMP" | "TIMESTAMP_LTZ",
  text: string,
): Literal;
/** INTERVAL '1 02' DAY TO HOUR. Units may be plural, and include WEEK, QUARTER and MILLISECOND. */
export declare function intervalLiteral(text: string, unit: string, toUnit?: string): Literal;
/** The value of an expression that is deterministic and reads no column, or else undefined. */
export declare function constantValue(expression: Expression, context?: Context): Value | undefined;
/** As SQL, for plans. */
export declare function expressionText(
  expression: Expression,
  columnNames: readonly string[],
): string;

/** Evaluators throw SqlValueError. A condition holds if it gives `true`. */
export declare function compile(expression: Expression, context: Context): Evaluator;
export declare function compileRow(
  expressions: readonly Expression[],
  context: Context,
): (row: Row) => Value[];

/** Ascending, with NULL first. */
export declare function comparator(type: SqlType): (a: Value, b: Value) => number;
export declare function rowComparator(
  order: readonly { index: number; type: SqlType; descending: boolean; nullsFirst: boolean }[],
): (a: Row, b: Row) => number;
/** NULL equals NULL. */
export declare function equality(type: SqlType): (a: Value, b: Value) => boolean;
export type Key = null | boolean | number | bigint | string;
/** A primitive for a `Map`, the same for two rows exactly when those columns are not distinct. */
export declare function rowKey(
  types: readonly SqlType[],
  indexes?: readonly number[],
): (row: Row) => Key;

export interface AggregateCall {
  readonly name: string;
  /** Over the input row. COUNT(*) has none. */
  readonly args: readonly Expression[];
  readonly distinct: boolean;
  readonly filter?: Expression;
  readonly type: SqlType;
}
export interface AggregateOptions {
  readonly distinct?: boolean;
  readonly filter?: Expression;
  /** There is no GROUP BY, or a frame can be empty, so that even a SUM of NOT NULL may be NULL. */
  readonly mayBeEmpty?: boolean;
  readonly ignoreNulls?: boolean;
}
/** An accumulator is plain data: primitives, arrays, objects, Maps. Keep the one that is returned. */
export interface Aggregator<A = unknown> {
  create(): A;
  add(accumulator: A, row: Row): A;
  retract(accumulator: A, row: Row): A;
  /** May change `into`, and leaves `other` as it is. */
  merge(into: A, other: A): A;
  result(accumulator: A): Value;
}
export declare function isAggregateFunction(name: string): boolean;
export declare function aggregateCall(
  name: string,
  args: readonly Expression[],
  options?: AggregateOptions,
): AggregateCall;
/** Applies DISTINCT and FILTER. `retract` works only if `retracts`, which costs MIN and MAX memory. */
export declare function compileAggregate(
  call: AggregateCall,
  context: Context,
  retracts: boolean,
): Aggregator;

/** As CAST to STRING gives it. Not for null. */
export declare function textFormatter(type: SqlType, timeZone: string): (value: Value) => string;
/** As CAST from STRING reads it. */
export declare function textParser(type: SqlType, timeZone: string): (text: string) => Value;
export type ChangeKind = "+I" | "-U" | "+U" | "-D";
/** The print connector's line: `+I[1, a]`. */
export declare function printFormatter(
  fields: readonly Field[],
  timeZone: string,
): (kind: ChangeKind, row: Row) => string;
/** `execute().print()`. Each method returns whole lines with their line ends. */
export declare class Tableau {
  constructor(
    fields: readonly Field[],
    options: { timeZone: string; streaming: boolean; maxColumnWidth?: number },
  );
  /** The first row comes with the heading. */
  row(kind: ChangeKind, row: Row): string;
  /** The last border and the count, or "Empty set". */
  end(): string;
  /** A whole table whose widths follow its content, as SHOW and DESCRIBE print. */
  static fitted(fields: readonly Field[], rows: readonly Row[], timeZone: string): string;
}
/** Milliseconds between an instant and the wall clock of a zone. */
export declare function timeZoneOf(name: string): {
  toLocal(instant: number): number;
  toInstant(local: number): number;
};
