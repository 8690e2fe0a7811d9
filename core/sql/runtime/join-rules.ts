/** What every kind of join shares: which rows match, and what comes out. */
import { JobError } from "../../host.js";
import { type Context, compile, type Key } from "../expressions/index.js";
import type { IntervalJoin, Join, TemporalJoin, WindowJoin } from "../planner/plan.js";
import { nullsOf, type Row } from "./changes.js";
import { needsHost } from "./lifting.js";
import { type KeyedInput, keyedBy } from "./operator.js";
import { type Building, typesOf } from "./relation.js";

export type AnyJoin = Join | IntervalJoin | WindowJoin | TemporalJoin;

export const LEFT = 0;
export const RIGHT = 1;

export function sidesOf(building: Building, plan: AnyJoin): KeyedInput[] {
  if (plan.condition && needsHost(building, plan.condition)) {
    throw new JobError(
      "A Python function cannot be in the ON condition of an outer, semi or anti join, as in Flink. " +
        "Call it in a SELECT before the join, or in a WHERE after it.",
    );
  }
  return [
    keyedBy(building.relationOf(plan.left), typesOf(plan.left), plan.leftKeys),
    keyedBy(building.relationOf(plan.right), typesOf(plan.right), plan.rightKeys),
  ];
}

export function outerSides({ type }: AnyJoin): [boolean, boolean] {
  return [type === "left" || type === "full", type === "right" || type === "full"];
}

export class JoinRules {
  readonly isOuter: readonly boolean[];
  readonly #plan: AnyJoin;
  readonly #strictKeys: readonly (readonly number[])[];
  readonly #nulls: readonly Row[];
  readonly #test: ((row: Row) => unknown) | null;

  constructor(plan: AnyJoin, context: Context) {
    this.#plan = plan;
    this.isOuter = outerSides(plan);
    this.#strictKeys = [plan.leftKeys, plan.rightKeys].map((keys) =>
      keys.filter((_, i) => !plan.nullsMatch[i]),
    );
    this.#nulls = [nullsOf(plan.left.columns.length), nullsOf(plan.right.columns.length)];
    this.#test = plan.condition ? compile(plan.condition, context) : null;
  }

  /** False if a NULL in its key keeps the row from matching any. */
  mayMatch(side: number, row: Row): boolean {
    return this.#strictKeys[side].every((column) => row[column] !== null);
  }

  /** Joins a row of `side` to one of the other side with an equal key. Null if they do not match. */
  joined(side: number, row: Row, other: Row): Row | null {
    const both = side === LEFT ? [...row, ...other] : [...other, ...row];
    return !this.#test || this.#test(both) === true ? both : null;
  }

  padded(side: number, row: Row): Row {
    return side === LEFT ? [...row, ...this.#nulls[RIGHT]] : [...this.#nulls[LEFT], ...row];
  }

  /** Joins two complete inputs, in the order of the left one. */
  joinAll(
    [lefts, rights]: readonly (readonly Row[])[],
    keyOf: (side: number, row: Row) => Key,
    emit: (row: Row) => void,
  ): void {
    const { type } = this.#plan;
    const isFilter = type === "semi" || type === "anti";
    const placesByKey = new Map<Key, number[]>();
    for (const [place, row] of rights.entries()) {
      const key = keyOf(RIGHT, row);
      if (!placesByKey.get(key)?.push(place)) placesByKey.set(key, [place]);
    }
    const isMatched = new Uint8Array(rights.length);
    for (const row of lefts) {
      let hasMatch = false;
      for (const place of (this.mayMatch(LEFT, row) && placesByKey.get(keyOf(LEFT, row))) || []) {
        const both = this.joined(LEFT, row, rights[place]);
        if (!both) continue;
        hasMatch = true;
        if (isFilter) break;
        isMatched[place] = 1;
        emit(both);
      }
      if (isFilter && hasMatch === (type === "semi")) emit(row);
      if (!hasMatch && this.isOuter[LEFT]) emit(this.padded(LEFT, row));
    }
    if (!this.isOuter[RIGHT]) return;
    for (const [place, row] of rights.entries())
      if (!isMatched[place]) emit(this.padded(RIGHT, row));
  }
}
