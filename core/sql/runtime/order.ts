import type { Row } from "../../data/changes.js";
import { rowComparator } from "../expressions/index.js";
import type { Plan, SortKey, TopN } from "../planner/plan.js";

export type Compare = (a: Row, b: Row) => number;

export function orderOf({ columns }: Plan, order: readonly SortKey[]): Compare {
  return rowComparator(
    order.map(({ column, ...how }) => ({ index: column, type: columns[column].type, ...how })),
  );
}

export function ascending(columns: readonly number[]): SortKey[] {
  return columns.map((column) => ({ column, descending: false, nullsFirst: true }));
}

/** The first place at which `isPast` holds. It must hold from there on. */
export function firstPlace<T>(items: readonly T[], isPast: (item: T) => boolean): number {
  let low = 0;
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Sorts the rows by key and then by `order`, and cuts them into partitions. */
export function partitioner(
  input: Plan,
  keys: readonly number[],
  order: readonly SortKey[],
): (rows: Row[]) => Row[][] {
  const byKey = orderOf(input, ascending(keys));
  const compare = orderOf(input, [...ascending(keys), ...order]);
  return (rows) => runsOf(rows.sort(compare), byKey);
}

/** Cuts sorted rows into runs of equal ones. */
export function runsOf(rows: readonly Row[], compare: Compare): Row[][] {
  const runs: Row[][] = [];
  for (const [i, row] of rows.entries()) {
    if (i > 0 && compare(rows[i - 1], row) === 0) runs[runs.length - 1].push(row);
    else runs.push([row]);
  }
  return runs;
}

/** The rank of each of some sorted rows. */
export function ranksOf(rows: readonly Row[], compare: Compare, how: TopN["ranking"]): number[] {
  let rank = 0;
  return rows.map((row, i) => {
    if (how !== "ROW_NUMBER" && i > 0 && compare(rows[i - 1], row) === 0) return rank;
    rank = how === "DENSE_RANK" ? rank + 1 : i + 1;
    return rank;
  });
}
