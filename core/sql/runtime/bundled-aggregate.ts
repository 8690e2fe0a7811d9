/**
 * A streaming GROUP BY that emits once for each group in a bundle of rows, as PyFlink does for the
 * user's aggregates and Flink for mini-batches.
 */

import {
  type Change,
  changeOf,
  isRetraction,
  kindOf,
  type Row,
  RowKind,
  rowOf,
} from "../../data/changes.js";
import type { Run } from "../../host/stages/pauses.js";
import type { Context, Key, Value } from "../expressions/index.js";
import type { Aggregate, AggregateCall, TableAggregate } from "../planner/plan.js";
import { Aggregation, argumentKey, argumentReader, type Group } from "./aggregation.js";
import { signatureOf } from "./lifting.js";
import { addOperator, type EmitRow, keyedBy } from "./operator.js";
import type { AggregateResult, AggregateWork, FunctionId } from "./protocol.js";
import { type Relation, type Translator, typesOf } from "./relation.js";
import { resultUpdater } from "./updates.js";

interface Held {
  /** Of the built-in calls. */
  readonly group: Group;
  readonly own: OwnState[];
  emitted: readonly Row[];
}

interface OwnState {
  accumulator: unknown;
  /** For DISTINCT: how often each row of arguments is there. */
  readonly counts?: Map<Key, number>;
}

interface Touched {
  readonly key: Key;
  readonly held: Held;
  readonly changes: Change[];
}

export function bundledAggregate(
  translator: Translator,
  plan: Aggregate | TableAggregate,
  input: Relation,
  calls: readonly AggregateCall[],
  bundleSize: number,
): Relation {
  const { host, settings } = translator;
  const keyed = keyedBy(input, typesOf(plan.input), plan.keys);
  const builtIn = calls.filter((call) => call.id === undefined);
  const own = calls.filter((call) => call.id !== undefined);
  for (const { id } of own) host.declare?.(id as FunctionId);
  const update = resultUpdater(typesOf(plan), settings.stateTtl > 0);

  return addOperator<Held>(translator, {
    name: "group by",
    inputs: [keyed],
    updates: true,
    ttl: settings.stateTtl,
    create({ context, state, enter }) {
      const aggregation = new Aggregation(builtIn, context, input.updates);
      const workers = own.map((call) => workMaker(call, context));

      function gather(bundle: readonly Change[]): Touched[] {
        const touched = new Map<Key, Touched>();
        for (const change of bundle) {
          const row = rowOf(change);
          const key = keyed.keyOf(row);
          let one = touched.get(key);
          if (!one) {
            enter(key);
            const held = state.get();
            if (!held && isRetraction(kindOf(change))) continue;
            one = { key, held: held ?? fresh(row), changes: [] };
            touched.set(key, one);
          }
          one.changes.push(change);
          aggregation.apply(one.held.group, change);
        }
        return [...touched.values()];
      }

      function fresh(row: Row): Held {
        const states = own.map((call) => ({
          accumulator: null,
          counts: call.distinct ? new Map() : undefined,
        }));
        return { group: aggregation.create(row), own: states, emitted: [] };
      }

      function rowsOf({ group }: Held, values: readonly unknown[]): Row[] {
        if (group[0] <= 0) return [];
        const row = aggregation.result(group, plan.keys);
        if (plan.kind === "tableAggregate") {
          return (values[0] as Row[]).map((fields) => [...row, ...fields]);
        }
        for (const [i, call] of own.entries()) {
          row.splice(plan.keys.length + calls.indexOf(call), 0, values[i] as Value);
        }
        return [row];
      }

      function* run(bundle: readonly Change[], emit: EmitRow): Run {
        const touched = gather(bundle);
        if (touched.length === 0) return;
        const results: AggregateResult[][] = [];
        for (const [i, { id, args, type }] of own.entries()) {
          const groups = touched.map(({ held, changes }) => workers[i](held.own[i], changes));
          const call = {
            kind: plan.kind,
            ...signatureOf({ id: id as FunctionId, args, type }),
            groups,
          };
          results.push(
            (yield* host.call({ ...call, keepsAccumulators: true })) as AggregateResult[],
          );
        }
        for (const [place, { key, held }] of touched.entries()) {
          for (const [i, all] of results.entries())
            held.own[i].accumulator = all[place].accumulator;
          const before = held.emitted;
          held.emitted = rowsOf(
            held,
            results.map((all) => all[place].value),
          );
          enter(key);
          state.set(held.group[0] > 0 ? held : undefined);
          if (plan.kind === "aggregate") {
            update(before[0], held.emitted[0], emit);
          } else {
            for (const row of before) emit(RowKind.Delete, row);
            for (const row of held.emitted) emit(RowKind.Insert, row);
          }
        }
      }

      return {
        *onBatch(changes) {
          const outputs = new Array<Change[] | undefined>(changes.length);
          for (let from = 0; from < changes.length; from += bundleSize) {
            const bundle = changes.slice(from, from + bundleSize);
            const output: Change[] = [];
            yield* run(bundle, (kind, row) => output.push(changeOf(kind, row)));
            outputs[from + bundle.length - 1] = output;
          }
          return outputs;
        },
      };
    },
  });
}

function workMaker(
  call: AggregateCall,
  context: Context,
): (state: OwnState, changes: readonly Change[]) => AggregateWork {
  const read = argumentReader(call, context);
  const keyOf = argumentKey(call);
  return ({ accumulator, counts }, changes) => {
    const args: Row[] = [];
    const retractions: number[] = [];
    for (const change of changes) {
      const row = read(rowOf(change));
      const retracts = isRetraction(kindOf(change));
      if (!row || (counts && !isFirstOrLast(counts, keyOf(row), retracts))) continue;
      if (retracts) retractions.push(args.length);
      args.push(row);
    }
    return { accumulator, args, retractions };
  };
}

function isFirstOrLast(counts: Map<Key, number>, key: Key, retracts: boolean): boolean {
  const count = (counts.get(key) ?? 0) + (retracts ? -1 : 1);
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
  return count === (retracts ? 0 : 1);
}
