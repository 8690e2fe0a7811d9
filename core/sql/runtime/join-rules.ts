/** What every kind of join shares: which rows match, and what comes out. */

import { nullsOf, type Row } from "../../data/changes.js";
import { JobError } from "../../engine/index.js";
import { picked } from "../../host/store/saved.js";
import { type Context, compile, type Key } from "../expressions/index.js";
import type { IntervalJoin, Join, TemporalJoin, WindowJoin } from "../planner/plan.js";
import { needsHost } from "./lifting.js";
import { type KeyedInput, keyedBy } from "./operator.js";
import { FEW_ROWS, type Index, type Likeness, PartnerSearch } from "./partners.js";
import { type Translator, typesOf } from "./relation.js";

export type AnyJoin = Join | IntervalJoin | WindowJoin | TemporalJoin;

export const LEFT = 0;
export const RIGHT = 1;

export function sidesOf(translator: Translator, plan: AnyJoin): KeyedInput[] {
  if (plan.condition && needsHost(translator, plan.condition)) {
    throw new JobError(
      "A Python function cannot be in the ON condition of an outer, semi or anti join, as in Flink. " +
        "Call it in a SELECT before the join, or in a WHERE after it.",
    );
  }
  return [
    keyedBy(translator.relationOf(plan.left), typesOf(plan.left), plan.leftKeys),
    keyedBy(translator.relationOf(plan.right), typesOf(plan.right), plan.rightKeys),
  ];
}

export function outerSides({ type }: AnyJoin): [boolean, boolean] {
  return [type === "left" || type === "full", type === "right" || type === "full"];
}

export function isFilter({ type }: AnyJoin): boolean {
  return type === "semi" || type === "anti";
}

export class JoinRules {
  readonly isOuter: readonly boolean[];
  /** Only for a semi or anti join. */
  readonly search: PartnerSearch | null;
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
    this.search = isFilter(plan)
      ? PartnerSearch.of(plan.condition, plan.left.columns.length, context)
      : null;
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

  partnerIn<T extends Likeness>(rights: Index<T>, left: Likeness): T | undefined {
    for (const right of rights.candidates(left.operands)) {
      if (this.joined(LEFT, left.row, right.row)) return right;
    }
    return undefined;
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
    const placesByKey = new Map<Key, number[]>();
    for (const [place, row] of rights.entries()) {
      const key = keyOf(RIGHT, row);
      if (!placesByKey.get(key)?.push(place)) placesByKey.set(key, [place]);
    }
    const placesFor = (row: Row) =>
      (this.mayMatch(LEFT, row) && placesByKey.get(keyOf(LEFT, row))) || [];
    if (isFilter(this.#plan)) {
      const hasPartner = this.#partnerTest(rights);
      const isSemi = this.#plan.type === "semi";
      for (const row of lefts) if (hasPartner(row, placesFor(row)) === isSemi) emit(row);
      return;
    }
    const isMatched = new Uint8Array(rights.length);
    for (const row of lefts) {
      let hasMatch = false;
      for (const place of placesFor(row)) {
        const both = this.joined(LEFT, row, rights[place]);
        if (!both) continue;
        hasMatch = true;
        isMatched[place] = 1;
        emit(both);
      }
      if (!hasMatch && this.isOuter[LEFT]) emit(this.padded(LEFT, row));
    }
    if (!this.isOuter[RIGHT]) return;
    for (const [place, row] of rights.entries())
      if (!isMatched[place]) emit(this.padded(RIGHT, row));
  }

  /** Makes the test of whether a left row matches one of the `rights` at its key's `places`. */
  #partnerTest(rights: readonly Row[]): (row: Row, places: readonly number[]) => boolean {
    const search = this.#test && this.search;
    const tests = new Map<readonly number[], (row: Row) => boolean>();
    return (row, places) => {
      if (!search || places.length <= FEW_ROWS) {
        return places.some((place) => this.joined(LEFT, row, rights[place]));
      }
      const test = tests.get(places) ?? this.#indexedTest(search, picked(rights, places));
      tests.set(places, test);
      return test(row);
    };
  }

  #indexedTest(search: PartnerSearch, rights: readonly Row[]): (row: Row) => boolean {
    const index = search.index(RIGHT);
    const seen = new Set<Key>();
    for (const row of rights) {
      const right = search.likenessOf(RIGHT, row);
      if (right && seen.size < seen.add(right.key).size) index.add(right);
    }
    const answers = new Map<Key, boolean>();
    return (row) => {
      const left = search.likenessOf(LEFT, row);
      if (!left) return false;
      const answer = answers.get(left.key) ?? !!this.partnerIn(index, left);
      answers.set(left.key, answer);
      return answer;
    };
  }
}
