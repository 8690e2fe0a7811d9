/** OVER aggregates. */
import type { Millis } from "../../host.js";
import { type Context, isDateTime, type Value } from "../expressions/index.js";
import type { AggregateCall, Over } from "../planner/plan.js";
import { Aggregation, callAggregates, type Group, liftArguments } from "./aggregation.js";
import { type Row, RowKind } from "./changes.js";
import { addOperator, atEnd, keyedBy } from "./operator.js";
import { firstPlace, orderOf, partitioner } from "./order.js";
import {
  isPositional,
  noPlaces,
  overPartition,
  overStream,
  type Places,
} from "./over-functions.js";
import { type Building, checkInsertOnly, type Relation, typesOf } from "./relation.js";
import { isProcessingTime, timeReader } from "./windows.js";

/** Rows that wait for a timer by the clock must not expire while a busy job gets to it. */
const LONGEST_DELAY: Millis = 60_000;

interface Calls {
  readonly framed: readonly AggregateCall[];
  readonly positional: readonly AggregateCall[];
  /** An input row, and then the values of both kinds of call in the order of the query. */
  assemble(row: Row, framed: Row, positional: Row): Row;
}

export function over(building: Building, plan: Over): Relation {
  const width = plan.input.columns.length;
  const given = building.relationOf(plan.input);
  checkInsertOnly(given, "OVER");
  const { relation, calls } = liftArguments(building, given, width, plan.calls);
  const framed = calls.filter((call) => !isPositional(call));
  const positional = calls.filter(isPositional);
  const places = calls.map((call) => [positional.indexOf(call), framed.indexOf(call)]);
  const assemble: Calls["assemble"] = (row, ofFrame, ofPlace) => {
    const result = row.slice(0, width);
    for (const [i, j] of places) result.push(i >= 0 ? ofPlace[i] : ofFrame[j]);
    return result;
  };
  const build = building.settings.isBatch ? finalOver : runningOver;
  const results = build(building, plan, relation, { framed, positional, assemble });
  return callAggregates(building, results, width, calls);
}

function finalOver(building: Building, plan: Over, input: Relation, calls: Calls): Relation {
  const partitionsOf = partitioner(plan.input, plan.keys, plan.order);
  const compare = orderOf(plan.input, plan.order);
  const frameOf = frameFinder(plan);
  return atEnd(building, "over", [input], (context) => {
    const aggregation = new Aggregation(calls.framed, context, false);
    const functions = calls.positional.map((call) => overPartition(call, compare, context));
    return ([all], emit) => {
      for (const rows of partitionsOf(all)) {
        const columns = functions.map((evaluate) => evaluate(rows));
        let group = aggregation.create([]);
        let [start, end] = [0, 0];
        for (const [i, row] of rows.entries()) {
          const [from, to] = calls.framed.length > 0 ? frameOf(rows, i) : [0, 0];
          // Starting again, as Flink does, leaves no rounding error of the rows that have gone.
          if (from !== start) [group, start, end] = [aggregation.create([]), from, from];
          for (; end < to; end++) aggregation.add(group, rows[end]);
          const ofPlace = columns.map((values) => values[i]);
          emit(calls.assemble(row, aggregation.result(group, []), ofPlace));
        }
      }
    };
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

interface Partition {
  readonly waiting: Map<Millis, Row[]>;
  /** The time of the latest row that was emitted. */
  done: Millis;
  readonly group: Group;
  /** The rows in a frame that is bounded. */
  readonly frame: { readonly time: Millis; readonly row: Row }[];
  readonly places: Places;
}

/** Makes what moves a partition's frame on by the rows of one time, and emits their results. */
function frameMover(plan: Over, calls: Calls, context: Context, emit: (row: Row) => void) {
  const { unit, from } = plan.frame;
  const isBounded = Number.isFinite(from);
  const aggregation = new Aggregation(calls.framed, context, isBounded);
  const byPlace = overStream(calls.positional, orderOf(plan.input, plan.order), context);

  function moveOn({ group, frame, places }: Partition, time: Millis, peers: readonly Row[]): void {
    let gone = 0;
    if (unit === "rows") gone = Math.max(0, frame.length + from);
    else if (isBounded) gone = firstPlace(frame, (held) => held.time >= time + from);
    for (const { row } of frame.splice(0, gone)) aggregation.retract(group, row);
    for (const row of peers) {
      aggregation.add(group, row);
      if (isBounded) frame.push({ time, row });
    }
    const ofFrame = aggregation.result(group, []);
    for (const row of peers) emit(calls.assemble(row, ofFrame, byPlace(places, row)));
  }

  return {
    create: (): Partition => ({
      waiting: new Map(),
      done: Number.NEGATIVE_INFINITY,
      group: aggregation.create([]),
      frame: [],
      places: noPlaces(),
    }),
    take(partition: Partition, time: Millis, rows: readonly Row[]): void {
      partition.done = time;
      if (unit === "range") moveOn(partition, time, rows);
      else for (const row of rows) moveOn(partition, time, [row]);
    },
  };
}

function runningOver(building: Building, plan: Over, input: Relation, calls: Calls): Relation {
  const [{ column }, ...rest] = plan.order;
  const { unit, from } = plan.frame;
  const byArrival = isProcessingTime(plan.input.columns[column].type);
  const isBounded = Number.isFinite(from);
  const isTimeRange = isBounded && unit === "range";
  const waits = !byArrival || isTimeRange;
  // Once its rows are out of reach, a range has nothing more to remember.
  const lifetime = isTimeRange && calls.positional.length === 0 ? Math.ceil(-1.5 * from) + 1 : 0;
  const timeOf = timeReader(plan.input, column);
  const compare = orderOf(plan.input, rest);

  return addOperator<Partition>(building, {
    name: "over",
    inputs: [keyedBy(input, typesOf(plan.input), plan.keys)],
    updates: false,
    timers: waits ? (byArrival ? "processing time" : "event time") : undefined,
    ttl: lifetime === 0 ? building.settings.stateTtl : byArrival ? lifetime + LONGEST_DELAY : 0,
    create({ context, state, timers, emit, watermark, now }) {
      const mover = frameMover(plan, calls, context, (row) => emit(RowKind.Insert, row));
      const cleansUp = lifetime > 0 && !byArrival;
      return {
        onChange(_kind, row) {
          const partition = state.get() ?? mover.create();
          const time = byArrival ? Math.max(now(), partition.done + 1) : timeOf(row);
          // Flink holds a bounded frame's rows against the key's latest, and others against the watermark.
          if (!byArrival && time <= (isBounded ? partition.done : watermark())) return;
          state.set(partition);
          if (!waits) mover.take(partition, time, [row]);
          if (!waits || partition.waiting.get(time)?.push(row)) return;
          partition.waiting.set(time, [row]);
          if (byArrival) timers.registerProcessingTimeTimer(time);
          else timers.registerEventTimeTimer(time);
        },
        onTimer(time) {
          const partition = state.get();
          if (!partition) return;
          const rows = partition.waiting.get(time);
          partition.waiting.delete(time);
          if (rows) mover.take(partition, time, rows.sort(compare));
          if (!cleansUp || partition.waiting.size > 0) return;
          if (time >= partition.done + lifetime) state.set(undefined);
          else timers.registerEventTimeTimer(partition.done + lifetime);
        },
      };
    },
  });
}
