// The plan of a GROUP BY, with a window or with grouping sets.
import { BIGINT, type Expression, fingerprint, literal } from "../expressions/index.js";
import { invalid, unsupported } from "../syntax/errors.js";
import type { AggregateCall, Plan } from "./plan.js";
import { aggregate, callColumns, project, union, withColumns } from "./relations.js";
import { references } from "./terms.js";
import { type GroupWindow, windowColumns } from "./windows.js";

export interface Grouping {
  readonly keys: readonly Expression[];
  /** Places in `keys`. Absent when there is one set, of them all. */
  readonly sets?: readonly (readonly number[])[];
  readonly window?: GroupWindow;
}

export const MAX_GROUPING_SETS = 64;

/** Each item of `GROUP BY` offers sets of keys, and every choice of one from each is grouped by. */
export function groupingOf(
  items: readonly (readonly Expression[])[][],
  window?: GroupWindow,
): Grouping {
  const keys = new Map(items.flat(2).map((key) => [fingerprint(key), key]));
  const order = [...keys.keys()];
  let sets: number[][] = [[]];
  for (const item of items) {
    if (sets.length * item.length > MAX_GROUPING_SETS) {
      throw invalid(`A query can have up to ${MAX_GROUPING_SETS} grouping sets.`);
    }
    const choices = item.map((set) => set.map((key) => order.indexOf(fingerprint(key))));
    sets = sets.flatMap((set) => choices.map((choice) => [...new Set([...set, ...choice])]));
  }
  if (window && sets.length > 1) {
    throw unsupported("A group window with grouping sets", "Use a window table function.");
  }
  return { keys: [...keys.values()], sets: sets.length > 1 ? sets : undefined, window };
}

/**
 * Gives the keys, the calls, and then either the window's columns or a value for each `GROUPING`,
 * which `markers` gives as places in the keys.
 */
export function group(
  input: Plan,
  { keys, sets, window }: Grouping,
  calls: readonly AggregateCall[],
  markers: readonly (readonly number[])[],
): Plan {
  const [keyed, columns] = withColumns(input, keys);
  if (window) return groupByWindow(keyed, columns, calls, window);
  if (!sets && markers.length === 0) return aggregate(keyed, columns, calls);
  const branches = (sets ?? [keys.map((_, key) => key)]).map((set) => {
    const grouped = aggregate(
      keyed,
      set.map((key) => columns[key]),
      calls,
    );
    const given = references(grouped.columns);
    const absent = (marker: readonly number[]) =>
      marker.reduce((bits, key) => bits * 2 + (set.includes(key) ? 0 : 1), 0);
    const expressions = [
      ...keys.map(({ type }, key) =>
        set.includes(key) ? given[set.indexOf(key)] : literal(null, type),
      ),
      ...given.slice(set.length),
      ...markers.map((marker) => literal(absent(marker), BIGINT)),
    ];
    const names = expressions.map((_, i) => keyed.columns[columns[i]]?.name ?? `$f${i}`);
    return project(grouped, expressions, names);
  });
  return union(branches);
}

function groupByWindow(
  keyed: Plan,
  keys: readonly number[],
  calls: readonly AggregateCall[],
  { shape, time: timeExpression, origin }: GroupWindow,
): Plan {
  const [input, [time]] = withColumns(keyed, [timeExpression]);
  const columns = [
    ...keys.map((key) => input.columns[key]),
    ...callColumns(calls, keys.length),
    ...windowColumns(timeExpression.type),
  ];
  return {
    kind: "windowAggregate",
    input,
    window: shape,
    time,
    keys,
    calls,
    groupWindow: true,
    columns,
    origin,
  };
}
