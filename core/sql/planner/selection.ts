// The Table API's `select` and the operations that are forms of it, with Flink's names for columns.
import { type Expression, isInteger, typeText } from "../expressions/index.js";
import { invalid, unsupported } from "../syntax/errors.js";
import type { Expr, FrameBound, OverWindow } from "../syntax/expression-ast.js";
import type { Operation, OverWindowSpec } from "../syntax/operations.js";
import { type Binder, isAggregate, onlyLegacy } from "./binder.js";
import { Block, bindAggregate, type Reach } from "./block.js";
import { eachOf, methodOf, unaliased } from "./column-lists.js";
import { type Environment, resolveType, userFunctionOf } from "./environment.js";
import { aliasedColumns } from "./from.js";
import { groupingOf } from "./grouping.js";
import type { Plan } from "./plan.js";
import { project, uniqueNames, withColumns } from "./relations.js";
import { AGGREGATE_RESULT, fieldsOf, type Named, Scope } from "./scope.js";
import { emittedColumns } from "./table-functions.js";
import { repeatedName } from "./tables.js";
import { tableApiWindow } from "./windows.js";

type Selection = Extract<Operation, { kind: "select" }>;
type Aggregation = Extract<Operation, { kind: "aggregate" | "flatAggregate" }>;

/** A column of a result. Without a name, it is named after its place. */
export type Item = Partial<Named> & Pick<Named, "expression">;

export function blockOver(env: Environment, input: Plan): Block {
  return new Block(env, input, Scope.of(input.columns));
}

export function bindItems(block: Block, items: readonly Expr[], reach: Reach = "window"): Item[] {
  const binder = block.binder("this operation", reach);
  return eachOf(block.scope, items, (item): Item[] => {
    if (item.kind === "star") return block.scope.star();
    const [written, names] = unaliased(item);
    if (written.kind === "call" && methodOf(written) === "FLATTEN") {
      const row = binder.bind(written.args[0]);
      const name = nameOf(written.args[0], binder);
      if (row.type.kind !== "ROW") return [{ name, expression: row }];
      return fieldsOf(row).map((field) => ({ ...field, name: name && `${name}$${field.name}` }));
    }
    if (names && names.length > 1) throw invalid(`This one column has ${names.length} names.`);
    const expression = binder.bind(written);
    const result = written.kind === "name" ? undefined : block.groupResultOf(expression);
    const name = names?.[0] ?? (result === undefined ? nameOf(written, binder) : `EXPR$${result}`);
    return [{ name, expression }];
  });
}

function nameOf(item: Expr, binder: Binder): string | undefined {
  if (item.kind === "name") return item.parts[item.parts.length - 1];
  if (item.kind === "cast" && !item.lenient) {
    const name = nameOf(item.operand, binder);
    return name && `${name}-${typeText(resolveType(item.type))}`;
  }
  if (item.kind !== "call" || methodOf(item) !== "GET") return undefined;
  const name = nameOf(item.args[0], binder);
  const field = binder.bind(item);
  const key = "args" in field && field.args[1];
  return name && key && key.kind === "literal" ? `${name}$${key.value}` : undefined;
}

export function selectItems(block: Block, items: readonly Item[]): Plan {
  if (items.length === 0) throw invalid("This would leave the table with no columns.");
  block.group();
  const expressions = items.map(({ expression }) => block.lower(expression));
  const given = items.flatMap(({ name }) => name ?? []);
  checkUnique(given);
  const unnamed = items.flatMap(({ name }, i) => (name === undefined ? `_c${i}` : []));
  const made = uniqueNames([...given, ...unnamed]).slice(given.length);
  const names = items.map(({ name }) => name ?? (made.shift() as string));
  return project(block.plan, expressions, names);
}

export function checkUnique(names: readonly string[]): void {
  const repeated = names[repeatedName(names)];
  if (repeated === undefined) return;
  throw invalid(`Ambiguous column name: '${repeated}'. Give one of the two an alias.`);
}

export function select(env: Environment, input: Plan, operation: Selection): Plan {
  const block = blockOver(env, input);
  const keys = bindGrouping(block, operation);
  block.scope = block.scope.preferring(keys.filter((key) => !block.scope.find([key.name])));
  for (const spec of operation.overWindows ?? [])
    block.windows.set(spec.alias, overWindowOf(block, spec));
  const items =
    block.grouping && operation.items.some(isStar)
      ? keysForStar(operation.items, keys)
      : operation.items;
  return selectItems(block, bindItems(block, items));
}

function isStar(item: Expr): boolean {
  return item.kind === "star" || (item.kind === "legacy" && item.text.trim() === "*");
}

function keysForStar(items: readonly Expr[], keys: readonly Named[]): Expr[] {
  return items.flatMap((item) =>
    isStar(item) ? keys.map(({ name }): Expr => ({ kind: "name", parts: [name] })) : item,
  );
}

function bindGrouping(block: Block, { groupBy, window: spec }: Selection | Aggregation): Named[] {
  if (!groupBy) return [];
  const binder = block.binder("group_by", "row");
  const window = spec && tableApiWindow(binder, spec);
  let namesWindow = false;
  const keys = eachOf(block.scope, groupBy, (item): Named[] => {
    if (item.kind === "star") return block.scope.star();
    if (spec && item.kind === "name" && item.parts[0] === spec.alias) {
      namesWindow = true;
      return [];
    }
    const [written, names] = unaliased(item);
    return [
      { name: names?.[0] ?? nameOf(written, binder) ?? "", expression: binder.bind(written) },
    ];
  });
  if (spec && !namesWindow)
    throw invalid(`group_by must include the window's alias, '${spec.alias}'.`);
  block.grouping = groupingOf([[keys.map(({ expression }) => expression)]], window);
  return keys.map((key, i) => ({ ...key, name: key.name || `_c${i}` }));
}

function overWindowOf(block: Block, spec: OverWindowSpec): OverWindow {
  const parsed = (one: Expr) => (one.kind === "legacy" ? onlyLegacy(one.text) : one);
  const unitOf = (bound: Expr): "rows" | "range" => {
    if (bound.kind === "keyword") return bound.word.endsWith("ROW") ? "rows" : "range";
    return isInteger(block.binder("a window", "row").bind(bound).type) ? "rows" : "range";
  };
  const boundOf = (kind: "preceding" | "following", bound: Expr): FrameBound => {
    if (bound.kind !== "keyword") return { kind, distance: bound };
    return { kind: bound.word.startsWith("CURRENT") ? "current" : kind };
  };
  const preceding = parsed(spec.preceding ?? { kind: "keyword", word: "UNBOUNDED_RANGE" });
  const following = spec.following && parsed(spec.following);
  const unit = unitOf(preceding);
  if (following && unitOf(following) !== unit) {
    throw invalid("`preceding` and `following` must both count rows, or both be ranges.");
  }
  const to = following ? boundOf("following", following) : ({ kind: "current" } as const);
  return {
    partitionBy: eachOf(block.scope, spec.partitionBy, (key) => [key]),
    orderBy: [orderItemOf(parsed(spec.orderBy))],
    frame: { unit, from: boundOf("preceding", preceding), to },
  };
}

export function orderItemOf(item: Expr): { expression: Expr; descending: boolean } {
  const direction = methodOf(item);
  const isDirected = item.kind === "call" && (direction === "ASC" || direction === "DESC");
  return { expression: isDirected ? item.args[0] : item, descending: direction === "DESC" };
}

/** The one call that a row-based operation takes, and the names for its columns. */
export function rowFunction(item: Expr, operation: string) {
  const [call, names] = unaliased(item.kind === "legacy" ? onlyLegacy(item.text) : item);
  if (call.kind !== "call") throw invalid(`${operation} takes a call of a function.`);
  return { call, names };
}

/** A row's fields, or else the value itself. */
export function spread(
  value: Expression,
  names: readonly string[] | undefined,
  lone: string,
): Named[] {
  const fields = value.type.kind === "ROW" ? fieldsOf(value) : [{ name: lone, expression: value }];
  const columns = fields.map(({ name, expression }) => ({ name, type: expression.type }));
  return aliasedColumns(columns, { columns: names }).map(({ name }, i) => ({ ...fields[i], name }));
}

export function aggregateRows(env: Environment, input: Plan, operation: Aggregation): Plan {
  const block = blockOver(env, input);
  const keys = bindGrouping(block, operation);
  const { call, names } = rowFunction(operation.call, "aggregate");
  if (!isAggregate(env, call)) throw invalid(`'${call.name}' is not an aggregate function.`);
  const result = block.binder("aggregate", "group").bind(call);
  const prefix = !names && result.type.kind === "ROW" ? `${AGGREGATE_RESULT}$` : "";
  const fields = spread(result, names, AGGREGATE_RESULT);
  block.scope = new Scope([...keys, ...fields.map((one) => ({ ...one, name: prefix + one.name }))]);
  return selectItems(block, bindItems(block, operation.items));
}

export function flatAggregate(env: Environment, input: Plan, operation: Aggregation): Plan {
  if (operation.window) {
    throw unsupported(
      "flat_aggregate over a group window",
      "Group by the columns of a window table function.",
    );
  }
  const block = blockOver(env, input);
  const named = bindGrouping(block, operation);
  const { call: written, names } = rowFunction(operation.call, "flat_aggregate");
  const user = userFunctionOf(env, written);
  if (user?.kind !== "tableAggregate") throw invalid(`'${written.name}' is not a table aggregate.`);
  const emitted = emittedColumns(user);
  const call = bindAggregate(block.binder("flat_aggregate", "row"), written, true);
  const [keyed, keys] = withColumns(
    input,
    named.map(({ expression }) => expression),
  );
  const columns = [
    ...named.map(({ name, expression: { type } }) => ({ name, type })),
    ...aliasedColumns(emitted, { columns: names }),
  ];
  checkUnique(columns.map(({ name }) => name));
  const results = blockOver(env, { kind: "tableAggregate", input: keyed, keys, call, columns });
  return selectItems(results, bindItems(results, operation.items));
}
