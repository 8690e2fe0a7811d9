/** Where a table job's rows go. */
import { inputsOf } from "../../api/blueprint.js";
import { failed, failedOn } from "../../base/operator-error.js";
import {
  type Change,
  type ChangelogMode,
  isRetraction,
  kindOf,
  type Row,
  RowKind,
  rowOf,
} from "../../data/changes.js";
import { JobError } from "../../engine/index.js";
import type { Operation } from "../../host/stages/node.js";
import type { JobServices } from "../../host/stages/stage.js";
import type { SnapshotContext, TableSink, TableWriter } from "../../io/connector.js";
import { rowKey } from "../expressions/index.js";
import { Arrivals, type List } from "../functions/arrivals.js";
import type { Insert, Plan } from "../planner/plan.js";
import { hasKeyWithin, isFiltered, upsertKeysOf } from "../planner/plan-facts.js";
import { isUpsertSource } from "./calc.js";
import { connectorContextOf, shortNameOf, sinkOfTable } from "./connecting.js";
import { addOperator, keyedBy } from "./operator.js";
import { type Building, type Relation, typesOf, withStep } from "./relation.js";
import { rowEquality } from "./updates.js";

/**
 * A plan's changes for a reader that takes `mode`. `what` starts a sentence about that reader, and
 * `key` is its primary key.
 */
export function changesFor(
  building: Building,
  plan: Plan,
  mode: ChangelogMode,
  what: string,
  key?: readonly number[],
): Relation {
  const input = building.relationOf(plan);
  if (!input.updates) return input;
  if (mode === "insert") {
    throw new JobError(
      `${what} takes only insertions, but the query also updates or deletes rows, as a GROUP BY ` +
        "without a window, an outer join or a top-N does. Use a window or batch mode, or send " +
        "the changes where they are taken: print, upsert-kafka or a changelog stream.",
    );
  }
  const keys = upsertKeysOf(plan);
  const { upsertMaterialize } = building.settings;
  const fitsKey = key ? hasKeyWithin(keys, key) : keys.length > 0;
  if (key && (upsertMaterialize === "FORCE" || (upsertMaterialize === "AUTO" && !fitsKey))) {
    return materialized(building, plan, input, key);
  }
  if (mode === "retract") return input;
  if (!key && !fitsKey) {
    throw new JobError(`${what} takes upserts, but the query has no key to update its rows by.`);
  }
  // A `-U` whose `+U` may never come has to delete the row.
  const isPaired =
    fitsKey &&
    (!isFiltered(plan) || isUpsertSource(building, plan)) &&
    (key ?? []).length <= Math.max(...keys.map((one) => one.length));
  return withStep(input, "upserts", (emit) => (change) => {
    if (kindOf(change) !== RowKind.UpdateBefore) emit(change);
    else if (!isPaired) emit({ kind: RowKind.Delete, row: rowOf(change) });
  });
}

/** Shows the latest of the rows that have each key, as Flink's SinkUpsertMaterializer does. */
function materialized(
  building: Building,
  plan: Plan,
  input: Relation,
  key: readonly number[],
): Relation {
  const arrivals = new Arrivals(rowEquality(typesOf(plan)), rowKey(typesOf(plan)));
  return addOperator<List<Row>>(building, {
    name: "upsert materializer",
    inputs: [keyedBy(input, typesOf(plan), key)],
    updates: true,
    ttl: building.settings.stateTtl,
    create: ({ state, emit }) => ({
      onChange(kind, row) {
        const rows = state.get() ?? [];
        if (isRetraction(kind)) {
          const latest = rows.length - 1;
          const place = arrivals.remove(rows, row);
          if (place < 0) return;
          if (rows.length === 0) emit(RowKind.Delete, row);
          else if (place === latest) emit(RowKind.UpdateAfter, rows.at(-1) as Row);
        } else {
          emit(arrivals.add(rows, row).length === 1 ? RowKind.Insert : RowKind.UpdateAfter, row);
        }
        state.set(rows.length > 0 ? rows : undefined);
      },
    }),
  });
}

/** Adds no sink to the job unless all can be added. Returns whether they all end. */
export function insertAll(building: Building, inserts: readonly Insert[]): boolean {
  const sinks = inserts.map((one) => sinkOf(building, one));
  for (const { name, relation, operation } of sinks) {
    building.blueprint.addSink(name, inputsOf(relation.flow), operation);
  }
  return sinks.every(({ relation }) => relation.isBounded);
}

function sinkOf(building: Building, { input, sink: table, overwrite }: Insert) {
  const sink = sinkOfTable(building, table, overwrite);
  const name = shortNameOf(table);
  const what = `The table \`${name}\``;
  if (overwrite && !(sink.overwrites && building.settings.isBatch)) {
    throw new JobError("INSERT OVERWRITE needs batch mode and the filesystem connector.");
  }
  const relation = changesFor(building, input, sink.changelog, what, table.primaryKey);
  const required = [...table.columns.keys()].filter((place) => !table.columns[place].type.nullable);
  const writing = new Writing(building, sink, name);
  const operation: Operation = {
    spec: { kind: "transform" },
    functions: [writing],
    table: name,
    step({ stage }) {
      writing.job = stage.job;
      return (change: Change) => {
        const row = rowOf(change);
        try {
          const empty = required.find((place) => row[place] === null);
          if (empty === undefined) writing.invoke(row, kindOf(change));
          else if (!building.settings.dropsNulls) throw nullIn(table.columns[empty].name);
        } catch (error) {
          throw failedOn(error, name, row);
        }
      };
    },
  };
  return { name, relation, operation };
}

function nullIn(column: string): JobError {
  return new JobError(
    `The column \`${column}\` is NOT NULL, but got a NULL. Set ` +
      "'table.exec.sink.not-null-enforcer' to 'DROP' to leave such rows out.",
  );
}

/** A connector's writer as a sink function, which the job opens, checkpoints and closes. */
class Writing {
  job!: JobServices;
  #writer: TableWriter | undefined;
  #restored: unknown;
  #isFlushed = true;

  constructor(
    private readonly building: Building,
    private readonly sink: TableSink,
    private readonly name: string,
  ) {}

  open(): void {
    this.#writer = this.sink.open(connectorContextOf(this.building, this.job, this.#restored));
    this.#restored = undefined;
  }

  invoke(row: Row, kind: RowKind): void {
    const writer = this.#writer as TableWriter;
    writer.write(row, kind);
    if (!this.#isFlushed || !writer.flush) return;
    this.#isFlushed = false;
    this.building.host.atPause(() => this.#flush());
  }

  snapshotState(context: SnapshotContext): unknown {
    this.#writer?.flush?.();
    return this.#writer?.snapshot?.(context);
  }

  restoreState(state: unknown): void {
    this.#restored = state;
  }

  notifyCheckpointComplete(checkpointId: number): void {
    this.#writer?.commit?.(checkpointId);
  }

  finish(): void {
    this.#writer?.flush?.();
    this.#writer?.finish?.();
  }

  close(): void {
    const writer = this.#writer;
    this.#writer = undefined;
    writer?.close?.();
  }

  #flush(): void {
    this.#isFlushed = true;
    try {
      this.#writer?.flush?.();
    } catch (error) {
      this.job.fail(failed(error, this.name, "while writing"));
    }
  }
}
