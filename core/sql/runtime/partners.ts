/**
 * Finds a row's partner in a semi or anti join without trying every row of the other side. An index
 * only says which rows to try: the join's own condition decides.
 */

import type { Row } from "../../data/changes.js";
import {
  type Context,
  comparator,
  compile,
  compileRow,
  type Expression,
  isDeterministic,
  type Key,
  rowKey,
  type SqlType,
  type Value,
} from "../expressions/index.js";
import { retractableLeast } from "../functions/extremes.js";
import {
  allOf,
  columnsIn,
  conjunctsOf,
  partition,
  readings,
  renumber,
  TRUE,
} from "../planner/terms.js";

/** With no more rows than this to try, an index would cost more than it saves. */
export const FEW_ROWS = 32;

/** Stands for all rows of one side that the condition cannot tell apart. */
export interface Likeness {
  readonly key: Key;
  readonly row: Row;
  /** What the condition reads of the row. The operands that are indexed come first. */
  readonly operands: Row;
}

export interface Index<T extends Likeness> {
  add(item: T): void;
  delete(item: T): void;
  /** Those that may match a row of the other side. The caller may delete each one that it gets. */
  candidates(operands: Row): Iterable<T>;
}

/** A comparison of a left operand with a right one. */
interface Comparison {
  readonly operands: readonly Expression[];
  readonly sign: string;
  /** `NOT IN` and `ALL` count an unknown outcome as a match. */
  readonly nullMatches: boolean;
}

/** What a join's condition says about finding partners. Side 0 is the left one. */
export class PartnerSearch {
  /** The condition is one inequality, so a row that matches any matches the most extreme. */
  readonly isOrdered: boolean;
  readonly #indexed: readonly Comparison[];
  readonly #likenesses: readonly ((row: Row) => Likeness | null)[];

  /** Null if the condition may give two answers for one pair of rows. */
  static of(condition: Expression | undefined, leftWidth: number, context: Context) {
    if (condition && !isDeterministic(condition)) return null;
    return new PartnerSearch(conjunctsOf(condition), leftWidth, context);
  }

  private constructor(conjuncts: readonly Expression[], leftWidth: number, context: Context) {
    const sideOf = (index: number) => (index < leftWidth ? 0 : 1);
    const isOf = (side: number) => (one: Expression) =>
      columnsIn(one).every((index) => sideOf(index) === side);
    const shared = conjuncts.filter((one) => !isOf(0)(one) && !isOf(1)(one));
    const found = shared.map((one) => comparisonIn(one, isOf(0), isOf(1)));
    this.isOrdered = found.length === 1 && found[0] !== undefined && found[0].sign !== "=";
    const isIndexed = (i: number) => this.isOrdered || found[i]?.sign === "=";
    const [indexed, others] = partition([...shared.keys()], isIndexed);
    this.#indexed = indexed.map((i) => found[i] as Comparison);
    this.#likenesses = [0, 1].map((side) => {
      const own = (one: Expression) => renumber(one, (index) => index - side * leftWidth);
      const read = [
        ...this.#indexed.map(({ operands }) => operands[side]),
        ...others.flatMap((i) => columnNodesIn(shared[i])).filter(isOf(side)),
      ];
      const passes = compile(own(allOf(conjuncts.filter(isOf(side))) ?? TRUE), context);
      const operandsOf = compileRow(read.map(own), context);
      const keyOf = rowKey(read.map(({ type }) => type));
      return (row) => {
        if (passes(row) !== true) return null;
        const operands = operandsOf(row);
        return { key: keyOf(operands), row, operands };
      };
    });
  }

  /** Null if the row fails a condition on its side alone, and so matches nothing. */
  likenessOf(side: number, row: Row): Likeness | null {
    return this.#likenesses[side](row);
  }

  /** If it is ordered, it gives the row that matches most first, or with `direction` -1, last. */
  index<T extends Likeness>(side: number, direction: 1 | -1 = 1): Index<T> {
    const types = this.#indexed.map(({ operands }) => operands[side].type);
    if (!this.isOrdered) return new NullAwareIndex(types);
    const [{ sign, nullMatches }] = this.#indexed;
    const ascending = comparator(types[0]);
    const way = sign.startsWith("<") === (side === 0) ? 1 : -1;
    // No comparison with NaN holds.
    const rank = (value: Value) =>
      value === null ? (nullMatches ? -1 : 2) : Number(Number.isNaN(value));
    return heapIndex(
      ({ operands: [a] }, { operands: [b] }) =>
        direction * (rank(a) - rank(b) || way * ascending(a, b)),
    );
  }
}

function comparisonIn(
  conjunct: Expression,
  ...[isLeft, isRight]: ((operand: Expression) => boolean)[]
): Comparison | undefined {
  const nullMatches = conjunct.kind === "call" && conjunct.name === "IS NOT FALSE";
  const reading = readings(nullMatches ? conjunct.args[0] : conjunct).find(
    ([left, , right]) => isLeft(left) && isRight(right),
  );
  return reading && { operands: [reading[0], reading[2]], sign: reading[1], nullMatches };
}

function columnNodesIn(expression: Expression): Expression[] {
  if (expression.kind === "column") return [expression];
  return "args" in expression ? expression.args.flatMap(columnNodesIn) : [];
}

/** Its candidates end with the first that the caller leaves in it: the rest would fail too. */
function heapIndex<T extends Likeness>(compare: (a: T, b: T) => number): Index<T> {
  const heap = retractableLeast<T>(compare, (item) => item.key);
  const state = heap.create();
  const first = () => state.counts.get(state.heap[0]?.key)?.[0];
  return {
    add: (item) => heap.add(state, item),
    delete: (item) => heap.retract(state, item),
    *candidates() {
      for (let last: T | undefined, item = first(); item && item !== last; item = first()) {
        last = item;
        yield item;
      }
    },
  };
}

/** The items that have NULL in the same operands. */
interface Shelf<T> {
  readonly known: readonly number[];
  readonly items: Set<T>;
  /** For each set of operands that has been searched by. */
  readonly tables: Map<string, { keyOf(operands: Row): Key; readonly sets: Map<Key, Set<T>> }>;
}

/** For equalities in which NULL matches anything: it looks up the operands that both rows have. */
class NullAwareIndex<T extends Likeness> implements Index<T> {
  readonly #shelves = new Map<string, Shelf<T>>();
  readonly #places: readonly number[];

  constructor(private readonly types: readonly SqlType[]) {
    this.#places = [...types.keys()];
  }

  add(item: T): void {
    const { items, tables } = this.#shelfOf(item);
    items.add(item);
    for (const { keyOf, sets } of tables.values()) file(sets, keyOf(item.operands), item);
  }

  delete(item: T): void {
    const { items, tables } = this.#shelfOf(item);
    items.delete(item);
    for (const { keyOf, sets } of tables.values()) {
      const key = keyOf(item.operands);
      const set = sets.get(key);
      if (set?.delete(item) && set.size === 0) sets.delete(key);
    }
  }

  *candidates(operands: Row): Iterable<T> {
    for (const { known, items, tables } of this.#shelves.values()) {
      const common = known.filter((place) => operands[place] !== null);
      const name = common.join();
      let table = tables.get(name);
      if (!table) {
        table = { keyOf: rowKey(this.types, common), sets: new Map() };
        for (const item of items) file(table.sets, table.keyOf(item.operands), item);
        tables.set(name, table);
      }
      yield* table.sets.get(table.keyOf(operands)) ?? [];
    }
  }

  #shelfOf({ operands }: T): Shelf<T> {
    const known = this.#places.filter((place) => operands[place] !== null);
    const name = known.join();
    let shelf = this.#shelves.get(name);
    if (!shelf) {
      shelf = { known, items: new Set(), tables: new Map() };
      this.#shelves.set(name, shelf);
    }
    return shelf;
  }
}

function file<T>(sets: Map<Key, Set<T>>, key: Key, item: T): void {
  if (!sets.get(key)?.add(item)) sets.set(key, new Set([item]));
}
