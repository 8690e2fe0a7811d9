// The Table API's ways to write several columns at once.
import { columnNamed } from "../syntax/builders.js";
import { invalid, locating, quoting } from "../syntax/errors.js";
import type { Call, Expr } from "../syntax/expression-ast.js";
import { parseLegacyExpressions } from "../syntax/parser.js";
import { aggregateColumnsCalled, type Scope } from "./scope.js";

/** The name of a call in upper case, whether it was written as a method or in a string. */
export function methodOf(expression: Expr): string | undefined {
  return expression.kind === "call" && !expression.function
    ? (expression.sqlName ?? expression.name).toUpperCase()
    : undefined;
}

/** Visits each expression of a list, with Flink 1's strings parsed and `with_columns` spelled out. */
export function eachOf<T>(scope: Scope, items: readonly Expr[], visit: (item: Expr) => T[]): T[] {
  return items.flatMap((item) => {
    if (item.kind === "legacy") {
      return quoting(item.text, () => eachOf(scope, parseLegacyExpressions(item.text), visit));
    }
    const isList = item.kind === "call" && /^WITH(OUT)?_COLUMNS$/.test(methodOf(item) ?? "");
    return locating(item.at, () => (isList ? listedColumns(scope, item) : [item]).flatMap(visit));
  });
}

function listedColumns(scope: Scope, list: Call): Expr[] {
  const names = scope.star().map(({ name }) => name);
  const placeOf = (one: Expr): number => {
    const text = one.kind === "name" ? one.parts.join(".") : textOf(one);
    const name = [text, ...aggregateColumnsCalled(text)].find((each) => names.includes(each));
    const place = name === undefined ? Number(text) - 1 : names.indexOf(name);
    if (names[place] === undefined) throw scope.notFound([text]);
    return place;
  };
  const chosen = list.args.flatMap((arg) => {
    if (arg.kind === "star") return names;
    if (arg.kind !== "call" || methodOf(arg) !== "RANGE_TO") return [names[placeOf(arg)]];
    const [first, last] = arg.args.map(placeOf);
    if (first > last) throw invalid(`'${names[first]}' comes after '${names[last]}'.`);
    return names.slice(first, last + 1);
  });
  const kept =
    methodOf(list) === "WITH_COLUMNS" ? chosen : names.filter((one) => !chosen.includes(one));
  return kept.map((name) => columnNamed(name, list.at));
}

function textOf(one: Expr): string {
  if (one.kind === "constant") return one.text;
  if (one.kind === "literal" && one.value !== null) return one.value;
  throw invalid("A column's name, its number from 1, or a range of them is expected here.");
}

/** The expression, and the names that an alias gives to its columns. */
export function unaliased(item: Expr): [Expr, readonly string[] | undefined] {
  return item.kind === "alias" ? [unaliased(item.operand)[0], item.names] : [item, undefined];
}
