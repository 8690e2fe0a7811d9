/**
 * A streaming semi or anti join's key with many rows. Left rows that are alike remember one partner,
 * so a new right row only visits those that have none, and a retracted one those that relied on it.
 * All of this follows from the join's state, so a checkpoint holds none of it.
 */

import type { Row } from "../../data/changes.js";
import type { Key } from "../expressions/index.js";
import { type JoinRules, LEFT, RIGHT } from "./join-rules.js";
import type { Index, Likeness, PartnerSearch } from "./partners.js";

/** What this needs of a row in the join's state. It keeps a left row's `matches` at 0 or 1. */
interface Stored {
  readonly row: Row;
  matches: number;
}

interface Alike extends Likeness {
  /** The identity of each row, with its place in the order of the state. */
  readonly members: Map<Key, number>;
  /** Of left rows: where they are filed. Of right rows: the left ones whose partner they are. */
  lefts: Index<Alike> | null;
}

export class HotKey<E extends Stored> {
  readonly #alike = [new Map<Key, Alike>(), new Map<Key, Alike>()];
  readonly #rights: Index<Alike>;
  readonly #unmatched: Index<Alike>;
  /** For an inequality, left rows lose their last partner in order, whichever that is. */
  readonly #matched: Index<Alike> | null;
  #serial = 0;

  constructor(
    private readonly rules: JoinRules,
    private readonly search: PartnerSearch,
    private readonly sides: readonly ReadonlyMap<Key, E>[],
  ) {
    this.#rights = search.index(RIGHT);
    this.#unmatched = search.index(LEFT);
    this.#matched = search.isOrdered ? search.index(LEFT, -1) : null;
    for (const side of [RIGHT, LEFT]) {
      for (const [identity, { row }] of sides[side]) this.add(side, identity, row);
    }
  }

  hasPartner(row: Row): boolean {
    const left = this.search.likenessOf(LEFT, row);
    if (!left) return false;
    const known = this.#alike[LEFT].get(left.key);
    return known ? known.lefts !== this.#unmatched : !!this.rules.partnerIn(this.#rights, left);
  }

  /** Returns the left rows that have got their first partner. */
  add(side: number, identity: Key, row: Row): Alike[] {
    const likeness = this.search.likenessOf(side, row);
    if (!likeness) return [];
    const known = this.#alike[side].get(likeness.key);
    if (known) {
      if (!known.members.has(identity)) known.members.set(identity, this.#serial++);
      return [];
    }
    const { key, operands } = likeness;
    const members = new Map<Key, number>().set(identity, this.#serial++);
    const alike: Alike = { key, row, operands, members, lefts: null };
    this.#alike[side].set(key, alike);
    if (side === LEFT) {
      this.#file(alike, this.rules.partnerIn(this.#rights, alike));
      return [];
    }
    this.#rights.add(alike);
    const turned: Alike[] = [];
    for (const left of this.#unmatched.candidates(operands)) {
      if (!this.rules.joined(LEFT, left.row, row)) continue;
      this.#file(left, alike);
      turned.push(left);
    }
    return turned;
  }

  /** Returns the left rows that have lost their last partner. */
  delete(side: number, identity: Key, row: Row): Alike[] {
    const likeness = this.search.likenessOf(side, row);
    const alike = likeness && this.#alike[side].get(likeness.key);
    if (!alike?.members.delete(identity) || alike.members.size > 0) return [];
    this.#alike[side].delete(alike.key);
    (side === LEFT ? alike.lefts : this.#rights)?.delete(alike);
    if (side === LEFT) return [];
    const turned: Alike[] = [];
    for (const left of (this.#matched ?? alike.lefts)?.candidates(alike.operands) ?? []) {
      const partner = this.rules.partnerIn(this.#rights, left);
      this.#file(left, partner);
      if (!partner) turned.push(left);
    }
    return turned;
  }

  /** The left rows that would have no partner but for a right row that has expired. */
  reliantOn(expired: Row): Alike[] {
    return [...this.#alike[LEFT].values()].filter(
      ({ lefts, row }) => lefts === this.#unmatched && this.rules.joined(LEFT, row, expired),
    );
  }

  /** Marks left rows as matched or not. Returns those that were not so yet, in the state's order. */
  mark(lefts: readonly Alike[], isMatched: boolean): E[] {
    const entries = lefts
      .flatMap(({ members }) => [...members])
      .sort((a, b) => a[1] - b[1])
      .map(([identity]) => this.sides[LEFT].get(identity) as E)
      .filter(({ matches }) => matches > 0 !== isMatched);
    for (const entry of entries) entry.matches = Number(isMatched);
    return entries;
  }

  #file(left: Alike, partner: Alike | undefined): void {
    left.lefts?.delete(left);
    if (partner && !this.#matched) partner.lefts ??= new Unindexed();
    left.lefts = partner ? (this.#matched ?? partner.lefts) : this.#unmatched;
    left.lefts?.add(left);
  }
}

class Unindexed extends Set<Alike> implements Index<Alike> {
  candidates(): Iterable<Alike> {
    return this;
  }
}
