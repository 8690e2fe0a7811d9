// What gives rows in FROM without being a table: windows, UNNEST and the user's table functions.
import { type Expression, INT, notNull, rowType, typeText } from "../expressions/index.js";
import type { From, TableArgument, TableFunction, Unnest } from "../syntax/ast.js";
import { invalid, locating } from "../syntax/errors.js";
import type { Call } from "../syntax/expression-ast.js";
import { Binder } from "./binder.js";
import type { UserFunction } from "./catalog.js";
import { type Environment, userFunctionOf } from "./environment.js";
import type { Column, Correlate, Plan } from "./plan.js";
import { Scope } from "./scope.js";
import { nullableColumns } from "./terms.js";
import {
  boundMillis,
  checkTime,
  WINDOW_PARAMETERS,
  windowColumns,
  windowShape,
} from "./windows.js";

/** Rows that are made for each row of another table. */
export interface Expansion {
  readonly rows: Correlate["rows"];
  readonly columns: readonly Column[];
}

export function correlate(input: Plan, expansion: Expansion, type: Correlate["type"]): Plan {
  const added = type === "left" ? nullableColumns(expansion.columns) : expansion.columns;
  return {
    kind: "correlate",
    input,
    type,
    rows: expansion.rows,
    columns: [...input.columns, ...added],
  };
}

export function bindUnnest(
  binder: Binder,
  { collection: written, ordinality, alias }: Unnest,
): Expansion {
  const collection = binder.bind(written);
  const columns = elementColumns(collection, alias?.name ?? "EXPR$0");
  if (ordinality) columns.push({ name: "ORDINALITY", type: notNull(INT) });
  return { rows: { kind: "unnest", collection, ordinality }, columns };
}

function elementColumns({ type }: Expression, name: string): Column[] {
  if (type.kind === "MAP") {
    return [
      { name: "KEY", type: type.key },
      { name: "VALUE", type: type.value },
    ];
  }
  if (!("element" in type)) {
    throw invalid(`UNNEST takes an ARRAY, a MAP or a MULTISET, not ${typeText(type)}.`);
  }
  const { element } = type;
  if (element.kind !== "ROW") return [{ name, type: element }];
  return element.nullable ? nullableColumns(element.fields) : [...element.fields];
}

/** The columns that a table function or table aggregate emits. */
export function emittedColumns({ resultType }: UserFunction): readonly Column[] {
  return resultType.kind === "ROW" ? resultType.fields : [{ name: "f0", type: resultType }];
}

export function bindTableFunction(binder: Binder, written: Call): Expansion {
  const user = userFunctionOf(binder.env, written);
  if (!user) throw invalid(`There is no table function '${written.name}'. Register it first.`);
  if (user.kind !== "table") throw invalid(`'${written.name}' is not a table function.`);
  const columns = emittedColumns(user);
  const call = binder.userCall({ ...user, resultType: rowType(columns) }, written.args);
  return { rows: { kind: "function", call }, columns };
}

export function callOf({ name, args, at }: TableFunction): Call {
  const values = args.map((arg) => {
    if (arg.kind === "value" && !arg.name) return arg.value;
    throw invalid(`'${name}' takes only values, in order.`, arg.at);
  });
  return { kind: "call", name, args: values, at };
}

export function isWindowFunction({ name }: TableFunction): boolean {
  return WINDOW_PARAMETERS.has(name.toUpperCase());
}

export function windowTable(
  env: Environment,
  written: TableFunction,
  analyseTable: (from: From) => Plan,
): Plan {
  const name = written.name.toUpperCase();
  const [data, descriptor, ...rest] = inOrder(name, written.args);
  const lengths = rest.flatMap((arg) => (arg.kind === "value" ? [arg.value] : []));
  if (data?.kind !== "table" || descriptor?.kind !== "descriptor" || lengths.length < rest.length) {
    throw invalid(`${name} is written ${name}(TABLE t, DESCRIPTOR(time_column), INTERVAL ...).`);
  }
  if (name !== "SESSION" && data.partitionBy.length > 0) {
    throw invalid("Only SESSION takes PARTITION BY.", data.at);
  }
  const input = analyseTable(data.from);
  const binder = new Binder(env, Scope.of(input.columns), name);
  const [time, ...keys] = [descriptor.column, ...data.partitionBy].map((one) => {
    const bound = binder.bind(one);
    if (bound.kind !== "column") throw invalid("A column's name is expected here.", one.at);
    return bound;
  });
  locating(descriptor.column.at, () => checkTime(env, time));
  const window = windowShape(
    name,
    lengths.map((length) => boundMillis(binder, length)),
  );
  const added = windowColumns(time.type);
  const clash = added.find((one) => input.columns.some((own) => own.name === one.name));
  if (clash) throw invalid(`The table already has a column '${clash.name}'. Rename it first.`);
  const columns = [...input.columns, ...added];
  return {
    kind: "windowTable",
    input,
    window,
    time: time.index,
    keys: keys.map((key) => key.index),
    columns,
    origin: { at: descriptor.column.at, script: env.script },
  };
}

function inOrder(name: string, args: readonly TableArgument[]): readonly TableArgument[] {
  if (args.every((arg) => !arg.name)) return args;
  const parameters = ["DATA", "TIMECOL", ...(WINDOW_PARAMETERS.get(name) ?? [])];
  const sorted = args.toSorted(
    (a, b) => parameters.indexOf(a.name ?? "") - parameters.indexOf(b.name ?? ""),
  );
  const odd = sorted.find((arg, i) => arg.name !== parameters[i]);
  if (odd) throw invalid(`The arguments of ${name} are named ${parameters.join(", ")}.`, odd.at);
  return sorted;
}
