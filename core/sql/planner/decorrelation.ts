// Moves a subquery's conditions on the query around it to its top, where a join can take them over.
import { call, column, type Expression } from "../expressions/index.js";
import { unsupported } from "../syntax/errors.js";
import type { Aggregate, Plan, Sort } from "./plan.js";
import {
  aggregate,
  expressionsOf,
  filter,
  inputsOf,
  namesOf,
  perNode,
  project,
  range,
  withColumns,
} from "./relations.js";
import {
  columnsIn,
  conjunctsOf,
  isCorrelated,
  OUTER,
  readings,
  references,
  renumber,
} from "./terms.js";

export interface Decorrelated {
  /** The subquery's own columns, and then more that the conditions need. */
  readonly plan: Plan;
  readonly conditions: readonly Expression[];
}

export const refersOutward = perNode(
  (plan): boolean => expressionsOf(plan).some(isCorrelated) || inputsOf(plan).some(refersOutward),
);

function tooEntangled(): Error {
  return unsupported(
    "This use of an outer query's column",
    "Use it only in the subquery's WHERE, and only with '=' under an aggregate or LIMIT. Or write a join.",
  );
}

export function decorrelate(plan: Plan): Decorrelated {
  if (!refersOutward(plan)) return { plan, conditions: [] };
  if (plan.kind === "filter") {
    const below = decorrelate(plan.input);
    const conjuncts = conjunctsOf(plan.condition);
    const own = conjuncts.filter((one) => !isCorrelated(one));
    const conditions = [...below.conditions, ...conjuncts.filter(isCorrelated)];
    return { plan: filter(below.plan, own), conditions };
  }
  if (expressionsOf(plan).some(isCorrelated)) throw tooEntangled();
  if (plan.kind === "project") {
    const below = decorrelate(plan.input);
    const width = plan.columns.length;
    const needed = [...new Set(below.conditions.flatMap(columnsIn))].filter((i) => i < OUTER);
    const carried = needed.map((i) => column(i, below.plan.columns[i].type));
    const names = [...namesOf(plan), ...needed.map((i) => below.plan.columns[i].name)];
    const move = (i: number) => (i < OUTER ? width + needed.indexOf(i) : i);
    return {
      plan: project(below.plan, [...plan.expressions, ...carried], names),
      conditions: below.conditions.map((one) => renumber(one, move)),
    };
  }
  if (plan.kind === "aggregate" && plan.keys.length > 0) return decorrelateAggregate(plan);
  if (plan.kind === "sort") return decorrelateSort(plan);
  if (plan.kind === "join" && /semi|anti/.test(plan.type) && !refersOutward(plan.right)) {
    const { plan: left, conditions } = decorrelate(plan.left);
    if (left.columns.length === plan.columns.length) return { plan: { ...plan, left }, conditions };
  }
  throw tooEntangled();
}

/** Where every condition is `inner = outer`, gives the inner sides columns. */
function byEquality(input: Plan): { plan: Plan; keys: number[]; outer: Expression[] } {
  const below = decorrelate(input);
  const pairs = below.conditions.map((condition) => {
    const reading = readings(condition).find(
      ([inner, sign, outer]) =>
        sign === "=" && !isCorrelated(inner) && columnsIn(outer).every((i) => i >= OUTER),
    );
    if (!reading) throw tooEntangled();
    return reading;
  });
  const [plan, keys] = withColumns(
    below.plan,
    pairs.map(([inner]) => inner),
  );
  return { plan, keys, outer: pairs.map(([, , outer]) => outer) };
}

function equalities(
  plan: Plan,
  keys: readonly number[],
  outer: readonly Expression[],
): Expression[] {
  return keys.map((key, i) => call("=", [column(key, plan.columns[key].type), outer[i]]));
}

/** With no keys of its own, it gives no row where the subquery would give one of an empty group. */
export function decorrelateAggregate(node: Aggregate): Decorrelated {
  if (expressionsOf(node).some(isCorrelated)) throw tooEntangled();
  const { plan: input, keys, outer } = byEquality(node.input);
  const grouped = aggregate(input, [...node.keys, ...keys], node.calls);
  const all = references(grouped.columns);
  const added = all.splice(node.keys.length, keys.length);
  const expressions = [...all, ...added];
  const plan = project(
    grouped,
    expressions,
    expressions.map((_, i) => node.columns[i]?.name ?? `$f${i}`),
  );
  return { plan, conditions: equalities(plan, range(keys.length, all.length), outer) };
}

function decorrelateSort({ input, order, offset, fetch = Infinity }: Sort): Decorrelated {
  const { plan, keys, outer } = byEquality(input);
  const ranks = { ranking: "ROW_NUMBER", from: offset + 1, to: offset + fetch } as const;
  return {
    plan: {
      kind: "topN",
      input: plan,
      keys,
      order,
      ...ranks,
      withRank: false,
      columns: plan.columns,
    },
    conditions: equalities(plan, keys, outer),
  };
}
