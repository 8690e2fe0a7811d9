import { checkType, type SqlType } from "../expressions/index.js";
import { invalid, locating } from "../syntax/errors.js";
import type { Call, FunctionSpec, Position, TypeSpec } from "../syntax/expression-ast.js";
import type { TableId } from "../syntax/operations.js";
import { parseType } from "../syntax/parser.js";
import type { Catalog, Place, SqlView, UserFunction } from "./catalog.js";
import type { Plan } from "./plan.js";

/** How deep analysis may go. Each operator of `a + b + c` is a level, as is each join and view. */
export const MAX_DEPTH = 400;

/** What the analysis of one statement or operation works with. */
export interface Environment {
  readonly catalog: Catalog;
  /** Where a name without a database is looked up. */
  readonly place: Place;
  readonly isBatch: boolean;
  readonly isTableApi: boolean;
  /** The SQL that positions point into. */
  readonly script?: string;
  readonly table: (id: TableId) => Plan;
  /** The tables of the `WITH` clauses around. */
  readonly commonTables: ReadonlyMap<string, Plan>;
  readonly views: Map<SqlView, Plan>;
  readonly depth: { current: number };
}

/** Does one level of analysis, whose errors point at `at`. */
export function descend<T>({ depth }: Environment, at: Position | undefined, work: () => T): T {
  if (depth.current >= MAX_DEPTH) {
    throw invalid(`This is nested more than ${MAX_DEPTH} deep, counting operators and views.`, at);
  }
  depth.current++;
  try {
    return locating(at, work);
  } finally {
    depth.current--;
  }
}

export function resolveType(spec: TypeSpec): SqlType {
  return checkType(typeof spec === "string" ? parseType(spec) : spec);
}

export function resolveFunction(spec: FunctionSpec): UserFunction {
  const resultType = resolveType(spec.resultType);
  return { ...spec, resultType, inputTypes: spec.inputTypes?.map(resolveType) };
}

export function userFunctionOf(env: Environment, call: Call): UserFunction | undefined {
  if (call.function) return resolveFunction(call.function);
  return call.builtIn ? undefined : env.catalog.function(call.name, env.place);
}

/** The name of the built-in function that the call means, if it does not mean the user's. */
export function builtInName(env: Environment, call: Call): string | undefined {
  if (userFunctionOf(env, call)) return undefined;
  return (call.sqlName ?? call.name).toUpperCase();
}
