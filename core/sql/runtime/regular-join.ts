/** Joins with no bound in time. The changes are those of Flink's StreamingJoinOperator. */

import { isRetraction, type Row, RowKind } from "../../data/changes.js";
import type { Millis } from "../../engine/index.js";
import { type Key, rowKey } from "../expressions/index.js";
import type { Join } from "../planner/plan.js";
import { HotKey } from "./hot-key.js";
import { isFilter, JoinRules, LEFT, RIGHT, sidesOf } from "./join-rules.js";
import { addOperator, atEnd, type EmitRow } from "./operator.js";
import { FEW_ROWS } from "./partners.js";
import { type Relation, type Translator, typesOf } from "./relation.js";

/** A row that a side holds. */
interface Entry {
  readonly row: Row;
  copies: number;
  /** How many rows of the other side it matches. */
  matches: number;
  written: Millis;
}

interface Held {
  /** A side that updates finds its rows by their values. Any other just numbers them. */
  readonly sides: readonly Map<Key, Entry>[];
  serial: number;
  /** It has had a {@link HotKey}, so `matches` no longer counts. */
  isHot?: true;
}

interface SideChange {
  readonly kind: RowKind;
  readonly row: Row;
  readonly side: number;
  readonly identity: Key;
}

/** Emits what a change does, given the other side's rows. Returns how many it matches. */
type Matcher = (kind: RowKind, row: Row, side: number, others: Iterable<Entry>) => number;

export function regularJoin(translator: Translator, plan: Join): Relation {
  const inputs = sidesOf(translator, plan);
  const relations = inputs.map((input) => input.relation);
  if (translator.settings.isBatch) {
    return atEnd(translator, "join", relations, (context) => {
      const rules = new JoinRules(plan, context);
      return (sides, emit) => rules.joinAll(sides, (side, row) => inputs[side].keyOf(row), emit);
    });
  }
  const identities = [plan.left, plan.right].map((side, i) =>
    relations[i].updates ? rowKey(typesOf(side)) : null,
  );
  const { type } = plan;
  const ttl = translator.settings.stateTtl;
  return addOperator<Held>(translator, {
    name: "join",
    inputs,
    updates: relations.some((one) => one.updates) || (type !== "inner" && type !== "semi"),
    ttl,
    create({ context, state, emit, now }) {
      const rules = new JoinRules(plan, context);
      const isAnti = type === "anti";
      const match = isFilter(plan) ? filtering(rules, isAnti, emit) : pairing(rules, emit);
      const hotKeys = new WeakMap<Held, HotKey<Entry>>();

      function hotKeyOf(held: Held, side: number): HotKey<Entry> | undefined {
        if (!rules.search || !(held.isHot || held.sides[1 - side].size > FEW_ROWS)) return;
        const hot = hotKeys.get(held) ?? new HotKey(rules, rules.search, held.sides);
        hotKeys.set(held, hot);
        held.isHot = true;
        return hot;
      }

      /** Emits what `filtering` does, given the row's entry before the change. */
      function filterHot(hot: HotKey<Entry>, change: SideChange, entry: Entry | undefined): number {
        const { kind, row, side, identity } = change;
        const retracts = isRetraction(kind);
        // With a time-to-live, a row that is written again moves to the end.
        const leaves = retracts ? entry?.copies === 1 : entry && ttl > 0 && side === LEFT;
        let turned = leaves ? hot.delete(side, identity, row) : [];
        if (!retracts) turned = hot.add(side, identity, row);
        else if (!entry && side === RIGHT) turned = hot.reliantOn(row);
        for (const left of hot.mark(turned, !retracts)) emitTurned(left, kind, isAnti, emit);
        const isMatched = side === LEFT && hot.hasPartner(row);
        if (side === LEFT && isMatched !== isAnti) emit(kind, row);
        return Number(isMatched);
      }

      return {
        onChange(kind, row, side) {
          if (!rules.mayMatch(side, row)) {
            match(kind, row, side, []);
            return;
          }
          const held = state.get() ?? { sides: [new Map(), new Map()], serial: 0 };
          const hot = hotKeyOf(held, side);
          const written = ttl > 0 ? now() : 0;
          if (ttl > 0) expire(held, written - ttl, hot);
          const [own, others] = [held.sides[side], held.sides[1 - side]];
          const identity = identities[side] ? identities[side](row) : held.serial++;
          const entry = own.get(identity);
          const matches = hot
            ? filterHot(hot, { kind, row, side, identity }, entry)
            : match(kind, row, side, others.values());
          if (!isRetraction(kind)) {
            // The oldest entry stays first, for `expire`.
            if (ttl > 0) own.delete(identity);
            own.set(identity, { row, copies: (entry?.copies ?? 0) + 1, matches, written });
          } else if (entry && --entry.copies === 0) {
            own.delete(identity);
          }
          state.set(own.size + others.size > 0 ? held : undefined);
        },
      };
    },
  });
}

function expire({ sides }: Held, upTo: Millis, hot: HotKey<Entry> | undefined): void {
  for (const [side, entries] of sides.entries()) {
    for (const [identity, { row, written }] of entries) {
      if (written > upTo) break;
      entries.delete(identity);
      hot?.delete(side, identity, row);
    }
  }
}

function pairing(rules: JoinRules, emit: EmitRow): Matcher {
  return (kind, row, side, others) => {
    const retracts = isRetraction(kind);
    const [isOuter, otherIsOuter] = [rules.isOuter[side], rules.isOuter[1 - side]];
    const plainKind = retracts ? RowKind.Delete : RowKind.Insert;
    const pairKind = isOuter || (otherIsOuter && !retracts) ? plainKind : kind;
    let matches = 0;
    for (const other of others) {
      const both = rules.joined(side, row, other.row);
      if (!both) continue;
      const wasOrIsAlone = otherIsOuter && other.matches === (retracts ? 1 : 0);
      other.matches += retracts ? -1 : 1;
      matches += other.copies;
      for (let copy = 0; copy < other.copies; copy++) {
        if (wasOrIsAlone && !retracts) emit(RowKind.Delete, rules.padded(1 - side, other.row));
        emit(pairKind, both);
        if (wasOrIsAlone && retracts) emit(RowKind.Insert, rules.padded(1 - side, other.row));
      }
    }
    if (isOuter && matches === 0) emit(plainKind, rules.padded(side, row));
    return matches;
  };
}

function filtering(rules: JoinRules, isAnti: boolean, emit: EmitRow): Matcher {
  return (kind, row, side, others) => {
    const retracts = isRetraction(kind);
    let matches = 0;
    for (const other of others) {
      if (!rules.joined(side, row, other.row)) continue;
      matches += other.copies;
      if (side === LEFT) continue;
      const turns = other.matches === (retracts ? 1 : 0);
      other.matches += retracts ? -1 : 1;
      if (turns) emitTurned(other, kind, isAnti, emit);
    }
    if (side === LEFT && (matches === 0) === isAnti) emit(kind, row);
    return matches;
  };
}

/** A change of this `kind` on the right has given a left row its first partner, or taken its last. */
function emitTurned(left: Entry, kind: RowKind, isAnti: boolean, emit: EmitRow): void {
  const antiKind = isRetraction(kind) ? RowKind.Insert : RowKind.Delete;
  for (let copy = 0; copy < left.copies; copy++) emit(isAnti ? antiKind : kind, left.row);
}
