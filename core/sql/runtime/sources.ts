/** Where a table job's rows come from. */
import { flowOf } from "../../api/blueprint.js";
import { failed } from "../../api/errors.js";
import { sourceOf } from "../../api/sources.js";
import type { Operation } from "../../execution/node.js";
import { SourceStage } from "../../execution/source-stages.js";
import type { StageSetup } from "../../execution/stage.js";
import { JobError, type Millis, NO_TIMESTAMP, SourceStatus } from "../../host.js";
import type { TableReader, TableSource } from "../connectors/connector.js";
import { compileRow } from "../expressions/index.js";
import type { External, Scan, Values } from "../planner/plan.js";
import { project } from "./calc.js";
import { type ChangelogMode, changeOf, kindOf, type Row, RowKind, rowOf } from "./changes.js";
import { connectorContextOf, shortNameOf, sourceOfTable } from "./connecting.js";
import { normalize } from "./deduplicate.js";
import { needsHost } from "./lifting.js";
import { type Building, type Relation, withStep } from "./relation.js";
import { withoutWatermarks } from "./watermarks.js";

/** A live reader that names no time is asked again after this long. */
const POLL_INTERVAL: Millis = 20;

function started({ blueprint }: Building, name: string, operation: Operation): Relation {
  const flow = flowOf(blueprint, blueprint.add(name, [], operation));
  return { flow, updates: false, isBounded: true };
}

export function values(building: Building, { rows }: Values): Relation {
  if (rows.some((row) => row.some((value) => needsHost(building, value)))) {
    const each = rows.map((row) =>
      project(building, started(building, "values", sourceOf([[]])), 0, row),
    );
    return { ...each[0], flow: { ...each[0].flow, ports: each.flatMap(({ flow }) => flow.ports) } };
  }
  const places = started(building, "values", sourceOf(rows.map((_, place) => [place])));
  return withStep(places, "row", (emit, stage) => {
    const context = building.contextOf(() => stage);
    return (row) => emit(compileRow(rows[(row as [number])[0]], context)([]));
  });
}

/** With a `limit`, a table that only inserts ends after that many rows. */
export function scan(building: Building, plan: Scan, limit = Number.POSITIVE_INFINITY): Relation {
  const source = sourceOfTable(building, plan.table);
  const { changelog = "insert" } = source;
  const most = changelog === "insert" ? limit : Number.POSITIVE_INFINITY;
  const isBounded = source.isBounded || Number.isFinite(most);
  const name = shortNameOf(plan.table);
  const relation = started(building, name, {
    spec: { kind: "source", live: source.isLive },
    stage: (setup) => new ReaderStage(setup, building, source, most),
  });
  const what = `The table \`${name}\``;
  return completed(
    building,
    plan,
    { ...relation, isBounded },
    changelog,
    plan.table.primaryKey,
    what,
  );
}

export function external(building: Building, plan: External): Relation {
  const { flow, changelog, isBounded } = building.host.external(plan, building.blueprint);
  let relation: Relation = { flow, updates: false, isBounded };
  if (plan.timestampColumn) {
    relation = withStep(relation, "rowtime", (emit, stage) => (change) => {
      const time = stage.timestamp === NO_TIMESTAMP ? null : stage.timestamp;
      emit(changeOf(kindOf(change), [...rowOf(change), time]));
    });
  }
  if (building.settings.isBatch) relation = withoutWatermarks(relation);
  return completed(building, plan, relation, changelog, plan.primaryKey, "The stream");
}

/** Checks a source against the job's mode, and restores the `-U` rows that it leaves out. */
function completed(
  building: Building,
  plan: Scan | External,
  relation: Relation,
  changelog: ChangelogMode,
  key: readonly number[] | undefined,
  what: string,
): Relation {
  const { isBatch, hasDuplicateChanges } = building.settings;
  if (isBatch && (!relation.isBounded || changelog !== "insert")) {
    const problem = relation.isBounded ? "updates its rows" : "never ends";
    throw new JobError(`${what} ${problem}, so batch mode cannot read it. Use streaming mode.`);
  }
  if (changelog === "insert") return relation;
  if (changelog === "retract" && !(key && hasDuplicateChanges))
    return { ...relation, updates: true };
  if (!key) throw new JobError(`${what} has upserts, so it needs a PRIMARY KEY.`);
  return normalize(building, plan, relation, key);
}

interface Saved {
  readonly count: number;
  readonly position: unknown;
}

class ReaderStage extends SourceStage {
  #reader: TableReader | undefined;
  #restored: unknown;
  #count = 0;
  readonly #emit = (row: Row, kind = RowKind.Insert) => {
    this.#count++;
    this.outputs.main(changeOf(kind, row));
  };

  constructor(
    setup: StageSetup,
    private readonly building: Building,
    private readonly source: TableSource,
    private readonly limit: number,
  ) {
    super(setup);
  }

  override get nextDue(): Millis {
    if (this.status === SourceStatus.Ended) return Number.POSITIVE_INFINITY;
    return this.#reader?.nextDue ?? this.job.now() + POLL_INTERVAL;
  }

  override start(): void {
    this.#reader = this.source.open(connectorContextOf(this.building, this.job, this.#restored));
  }

  read(most: number): number {
    const reader = this.#reader as TableReader;
    const before = this.#count;
    const wanted = Math.min(most, this.limit - before);
    try {
      if (wanted > 0 && !reader.hasEnded) reader.read(wanted, this.#emit);
    } catch (error) {
      throw failed(error, this.name, "while reading");
    }
    if (reader.hasEnded || this.#count >= this.limit) this.status = SourceStatus.Ended;
    return this.#count - before;
  }

  snapshotState(): Saved {
    return { count: this.#count, position: this.#reader?.snapshot?.() };
  }

  restoreState({ count, position }: Saved): void {
    this.#count = count;
    this.#restored = position;
  }

  notifyCheckpointComplete(): void {
    this.#reader?.commit?.();
  }

  override stop(): void {
    this.#reader?.close?.();
  }
}
