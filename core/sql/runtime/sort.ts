/** ORDER BY and LIMIT. */

import { type Row, RowKind } from "../../data/changes.js";
import type { Millis } from "../../engine/index.js";
import type { Sort } from "../planner/plan.js";
import { addOperator, unkeyed } from "./operator.js";
import { orderOf } from "./order.js";
import { checkInsertOnly, type Relation, type Translator } from "./relation.js";
import { topN } from "./top-n.js";
import { isProcessingTime, notingNullTimes, timeReader } from "./windows.js";

/** A sort with a limit throws rows away once it has this many more than twice the limit. */
const SPARE_ROWS = 1024;

export function sort(translator: Translator, plan: Sort): Relation {
  const { order, offset, fetch = Number.POSITIVE_INFINITY } = plan;
  const ranks = { from: offset + 1, to: offset + fetch };
  const input = translator.relationOf(plan.input);
  if (translator.settings.isBatch) return finalSort(translator, plan, input, ranks.to);
  if (plan.fetch === undefined && offset === 0) {
    return order.length === 0 ? input : sortByTime(translator, plan, input);
  }
  const ranked = { kind: "topN", ranking: "ROW_NUMBER", keys: [], withRank: false } as const;
  return topN(translator, { ...plan, ...ranks, ...ranked });
}

function finalSort(translator: Translator, plan: Sort, input: Relation, end: number): Relation {
  const compare = orderOf(plan, plan.order);
  return addOperator<Row[]>(translator, {
    name: plan.order.length === 0 ? "limit" : "order by",
    inputs: [unkeyed(input)],
    updates: false,
    create: ({ state, emit }) => ({
      onChange(_kind, row) {
        const rows = state.get() ?? [];
        if (rows.push(row) > 2 * end + SPARE_ROWS) rows.sort(compare).length = end;
        state.set(rows);
      },
      onEnd() {
        const rows = (state.get() ?? []).sort(compare).slice(plan.offset, end);
        state.set(undefined);
        for (const row of rows) emit(RowKind.Insert, row);
      },
    }),
  });
}

/** Drops a row that is no later than one that it has emitted, as Flink's RowTimeSortOperator does. */
function sortByTime(translator: Translator, plan: Sort, input: Relation): Relation {
  checkInsertOnly(input, "ORDER BY a time attribute");
  const [{ column }, ...rest] = plan.order;
  const byArrival = isProcessingTime(plan.columns[column].type);
  if (byArrival && rest.length === 0) return input;
  const timeOf = timeReader(plan, column);
  const compare = orderOf(plan, rest);
  return addOperator<{ waiting: Map<Millis, Row[]>; done: Millis }>(translator, {
    name: "order by",
    inputs: [unkeyed(notingNullTimes(translator, plan.input, column, input))],
    updates: false,
    timers: byArrival ? "processing time" : "event time",
    create: ({ state, timers, emit, now }) => ({
      onChange(_kind, row) {
        const held = state.get() ?? { waiting: new Map(), done: Number.NEGATIVE_INFINITY };
        const time = byArrival ? Math.max(now(), held.done + 1) : timeOf(row);
        if (time <= held.done) return;
        if (held.waiting.get(time)?.push(row)) return;
        held.waiting.set(time, [row]);
        state.set(held);
        if (byArrival) timers.registerProcessingTimeTimer(time);
        else timers.registerEventTimeTimer(time);
      },
      onTimer(time) {
        const held = state.get();
        if (!held) return;
        const rows = held.waiting.get(time) ?? [];
        held.waiting.delete(time);
        held.done = time;
        for (const row of rows.sort(compare)) emit(RowKind.Insert, row);
      },
    }),
  });
}
