/** Joins with no bound in time. The changes are those of Flink's StreamingJoinOperator. */
import type { Millis } from "../../host.js";
import { type Key, rowKey } from "../expressions/index.js";
import type { Join } from "../planner/plan.js";
import { isRetraction, type Row, RowKind } from "./changes.js";
import { JoinRules, LEFT, sidesOf } from "./join-rules.js";
import { addOperator, atEnd, type EmitRow } from "./operator.js";
import { type Building, type Relation, typesOf } from "./relation.js";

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
}

/** Emits what a change does, given the other side's rows. Returns how many it matches. */
type Matcher = (kind: RowKind, row: Row, side: number, others: Iterable<Entry>) => number;

export function regularJoin(building: Building, plan: Join): Relation {
  const inputs = sidesOf(building, plan);
  const relations = inputs.map((input) => input.relation);
  if (building.settings.isBatch) {
    return atEnd(building, "join", relations, (context) => {
      const rules = new JoinRules(plan, context);
      return (sides, emit) => rules.joinAll(sides, (side, row) => inputs[side].keyOf(row), emit);
    });
  }
  const identities = [plan.left, plan.right].map((side, i) =>
    relations[i].updates ? rowKey(typesOf(side)) : null,
  );
  const { type } = plan;
  const ttl = building.settings.stateTtl;
  return addOperator<Held>(building, {
    name: "join",
    inputs,
    updates: relations.some((one) => one.updates) || (type !== "inner" && type !== "semi"),
    ttl,
    create({ context, state, emit, now }) {
      const rules = new JoinRules(plan, context);
      const isFilter = type === "semi" || type === "anti";
      const match = isFilter ? filtering(rules, type === "anti", emit) : pairing(rules, emit);
      return {
        onChange(kind, row, side) {
          if (!rules.mayMatch(side, row)) {
            match(kind, row, side, []);
            return;
          }
          const held = state.get() ?? { sides: [new Map(), new Map()], serial: 0 };
          const written = ttl > 0 ? now() : 0;
          if (ttl > 0) for (const entries of held.sides) expire(entries, written - ttl);
          const [own, others] = [held.sides[side], held.sides[1 - side]];
          const matches = match(kind, row, side, others.values());
          const identity = identities[side] ? identities[side](row) : held.serial++;
          const entry = own.get(identity);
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

function expire(entries: Map<Key, Entry>, upTo: Millis): void {
  for (const [identity, { written }] of entries) {
    if (written > upTo) return;
    entries.delete(identity);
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
      const antiKind = retracts ? RowKind.Insert : RowKind.Delete;
      for (let copy = 0; turns && copy < other.copies; copy++) {
        emit(isAnti ? antiKind : kind, other.row);
      }
    }
    if (side === LEFT && (matches === 0) === isAnti) emit(kind, row);
    return matches;
  };
}
