import { type Context, isDateTime, type Value } from "../expressions/index.js";
import type { AggregateCall, Over } from "../planner/plan.js";
import { Aggregation, type Group } from "./aggregation.js";
import { isRetraction, type Row, RowKind } from "./changes.js";
import { addOperator, atEnd, keyedBy } from "./operator.js";
import { firstPlace, orderOf, partitioner } from "./order.js";
import { overPartition } from "./over-functions.js";
import { type Building, type Relation, typesOf } from "./relation.js";
import { resultUpdater, rowEquality } from "./updates.js";
import { timeReader } from "./windows.js";

export interface Calls {
  readonly framed: readonly AggregateCall[];
  readonly positional: readonly AggregateCall[];
  /** An input row, and then the values of both kinds of call in the order of the query. */
  assemble(row: Row, framed: Row, positional: Row): Row;
}

/** Makes what gives the results of a sorted partition, and the last row's accumulators. */
function evaluator(plan: Over, calls: Calls, context: Context) {
  const compare = orderOf(plan.input, plan.order);
  const frameOf = frameFinder(plan);
  const aggregation = new Aggregation(calls.framed, context, false);
  const functions = calls.positional.map((call) => overPartition(call, compare, context));
  return (rows: readonly Row[]): { results: Row[]; group: Group } => {
    const columns = functions.map((evaluate) => evaluate(rows));
    let group = aggregation.create([]);
    let [start, end] = [0, 0];
    const results = rows.map((row, i) => {
      const [from, to] = calls.framed.length > 0 ? frameOf(rows, i) : [0, 0];
      // Starting again, as Flink does, leaves no rounding error of the rows that have gone.
      if (from !== start) [group, start, end] = [aggregation.create([]), from, from];
      for (; end < to; end++) aggregation.add(group, rows[end]);
      const ofPlace = columns.map((values) => values[i]);
      return calls.assemble(row, aggregation.result(group, []), ofPlace);
    });
    return { results, group };
  };
}

export function finalOver(building: Building, plan: Over, input: Relation, calls: Calls): Relation {
  const partitionsOf = partitioner(plan.input, plan.keys, plan.order);
  return atEnd(building, "over", [input], (context) => {
    const evaluate = evaluator(plan, calls, context);
    return ([all], emit) => {
      for (const rows of partitionsOf(all)) for (const row of evaluate(rows).results) emit(row);
    };
  });
}

interface Sorted {
  readonly rows: Row[];
  results: Row[];
  /** Of all the rows. */
  group: Group;
}

/** A row at the end of its partition costs one step. Any other change works out the whole again. */
export function updatingOver(
  building: Building,
  plan: Over,
  input: Relation,
  calls: Calls,
): Relation {
  const compare = orderOf(plan.input, plan.order);
  const areEqual = rowEquality(typesOf(plan.input));
  const update = resultUpdater(typesOf(plan), false);
  return addOperator<Sorted>(building, {
    name: "over",
    inputs: [keyedBy(input, typesOf(plan.input), plan.keys)],
    updates: true,
    ttl: building.settings.stateTtl,
    create({ context, state, emit }) {
      const evaluate = evaluator(plan, calls, context);
      const aggregation = new Aggregation(calls.framed, context, false);

      function extendsEnd({ rows }: Sorted, row: Row): boolean {
        const order = rows.length === 0 ? -1 : compare(rows[rows.length - 1], row);
        return (
          calls.positional.length === 0 &&
          (order < 0 || (order === 0 && plan.frame.unit === "rows"))
        );
      }

      function rework(held: Sorted, row: Row, retracts: boolean): void {
        const { rows, results: before } = held;
        const place = retracts
          ? rows.findLastIndex((other) => areEqual(other, row))
          : firstPlace(rows, (other) => compare(other, row) > 0);
        if (place < 0) return;
        if (retracts) rows.splice(place, 1);
        else rows.splice(place, 0, row);
        Object.assign(held, evaluate(rows));
        if (retracts) emit(RowKind.Delete, before.splice(place, 1)[0]);
        else emit(RowKind.Insert, held.results[place]);
        if (!retracts) before.splice(place, 0, held.results[place]);
        for (const [i, result] of held.results.entries()) update(before[i], result, emit);
      }

      return {
        onChange(kind, row) {
          const held = state.get() ?? { rows: [], results: [], group: aggregation.create([]) };
          if (!isRetraction(kind) && extendsEnd(held, row)) {
            const result = calls.assemble(
              row,
              aggregation.result(aggregation.add(held.group, row), []),
              [],
            );
            held.rows.push(row);
            held.results.push(result);
            emit(RowKind.Insert, result);
          } else {
            rework(held, row, isRetraction(kind));
          }
          state.set(held.rows.length > 0 ? held : undefined);
        },
      };
    },
  });
}

/** Gives the places in a sorted partition at which a row's frame starts, and before which it ends. */
function frameFinder(plan: Over): (rows: readonly Row[], place: number) => [number, number] {
  const { unit, from, to } = plan.frame;
  if (unit === "rows") {
    return (rows, place) => [Math.max(0, place + from), Math.min(rows.length, place + to + 1)];
  }
  const compare = orderOf(plan.input, plan.order);
  const isBounded = [from, to].some((bound) => bound !== 0 && Number.isFinite(bound));
  const distance = isBounded ? distanceOf(plan) : null;
  /** Whether `other` lies before, on or after the bound, as a negative number, 0 or a positive one. */
  const against = (other: Row, row: Row, bound: number) => {
    if (!Number.isFinite(bound)) return -bound;
    const apart = distance?.(other, row) ?? null;
    return apart === null ? compare(other, row) : apart - bound;
  };
  return (rows, place) => [
    firstPlace(rows, (other) => against(other, rows[place], from) >= 0),
    firstPlace(rows, (other) => against(other, rows[place], to) > 0),
  ];
}

/** How far one row lies after another in the order. Null if either has no value. */
function distanceOf({ input, order }: Over): (other: Row, row: Row) => number | null {
  const [{ column, descending }] = order;
  const { type } = input.columns[column];
  const unit = (type.kind === "DECIMAL" ? 10 ** type.scale : 1) * (descending ? -1 : 1);
  const read = isDateTime(type) ? timeReader(input, column) : (row: Row) => row[column];
  return (other, row) =>
    other[column] === null || row[column] === null ? null : minus(read(other), read(row)) / unit;
}

function minus(a: Value, b: Value): number {
  if (typeof a === "number" && typeof b === "number") return a - b;
  return Number(BigInt(a as bigint) - BigInt(b as bigint));
}
