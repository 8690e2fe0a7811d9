/** Where a table job's rows come from. */
import { flowOf } from "../../api/blueprint.js";
import { watermarks } from "../../api/operations.js";
import { sourceOf } from "../../api/sources.js";
import { failed } from "../../base/operator-error.js";
import {
  type ChangelogMode,
  changeOf,
  kindOf,
  type Row,
  RowKind,
  rowOf,
} from "../../data/changes.js";
import { JobError, type Millis, NO_TIMESTAMP, SourceStatus } from "../../engine/index.js";
import type { Operation } from "../../host/stages/node.js";
import { SourceStage } from "../../host/stages/source-stages.js";
import { SplitLog } from "../../host/stages/split-watermarks-stage.js";
import type { StageSetup } from "../../host/stages/stage.js";
import type { TableReader, TableSource } from "../../io/connector.js";
import { compileRow } from "../expressions/index.js";
import type { External, Plan, Scan, Values } from "../planner/plan.js";
import { upsertKeysOf } from "../planner/plan-facts.js";
import { project } from "./calc.js";
import { connectorContextOf, shortNameOf, sourceOfTable } from "./connecting.js";
import { normalize } from "./deduplicate.js";
import { needsHost } from "./lifting.js";
import { type Building, followedBy, type Relation, withStep } from "./relation.js";

/** A live reader that names no time is asked again after this long. */
const POLL_INTERVAL: Millis = 20;

function started({ blueprint }: Building, name: string, operation: Operation): Relation {
  const flow = flowOf(blueprint, blueprint.add(name, [], { endpoint: () => name, ...operation }));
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

/** A table's rows as its connector gives them. {@link completed} makes a whole changelog of them. */
export interface Reading {
  readonly relation: Relation;
  readonly changelog: ChangelogMode;
  /** Starts a sentence about the source. */
  readonly what: string;
}

/** With a `limit`, a table that only inserts ends after that many rows. */
export function scan(building: Building, plan: Scan, limit?: number): Relation {
  const source = sourceOfTable(building, plan.table);
  return completed(building, plan, reading(building, plan, source, { limit }));
}

export function reading(
  building: Building,
  { table }: Scan,
  source: TableSource,
  { limit = Number.POSITIVE_INFINITY, bySplit = false },
): Reading {
  const { changelog = "insert" } = source;
  const most = changelog === "insert" ? limit : Number.POSITIVE_INFINITY;
  const name = shortNameOf(table);
  const { flow } = started(building, name, {
    spec: { kind: "source", live: source.isLive },
    stage: (setup) => new ReaderStage(setup, building, source, most, bySplit),
  });
  const isBounded = source.isBounded || Number.isFinite(most);
  const relation = { flow, updates: changelog !== "insert", isBounded };
  return { relation, changelog, what: `The table \`${name}\`` };
}

export function external(building: Building, plan: External): Relation {
  const { flow, changelog, isBounded } = building.host.external(plan, building.blueprint);
  let relation: Relation = { flow, updates: changelog !== "insert", isBounded };
  if (plan.timestampColumn) {
    relation = withStep(relation, "rowtime", (emit, stage) => (change) => {
      const time = stage.timestamp === NO_TIMESTAMP ? null : stage.timestamp;
      emit(changeOf(kindOf(change), [...rowOf(change), time]));
    });
  }
  if (building.settings.isBatch) {
    relation = followedBy(relation, "no watermarks", watermarks({ generator: "none" }));
  }
  return completed(building, plan, { relation, changelog, what: "The stream" });
}

/** Checks a source against the job's mode, and restores the `-U` rows that it leaves out. */
export function completed(
  building: Building,
  plan: Plan,
  { relation, changelog, what }: Reading,
): Relation {
  const { isBatch, hasDuplicateChanges } = building.settings;
  if (isBatch && (!relation.isBounded || changelog !== "insert")) {
    const problem = relation.isBounded ? "updates its rows" : "never ends";
    throw new JobError(`${what} ${problem}, so batch mode cannot read it. Use streaming mode.`);
  }
  const [key] = upsertKeysOf(plan);
  if (changelog === "insert" || (changelog === "retract" && !(key && hasDuplicateChanges))) {
    return relation;
  }
  if (!key) throw new JobError(`${what} has upserts, so it needs a PRIMARY KEY.`);
  return { ...normalize(building, plan, relation, key), isNormalized: true };
}

interface Saved {
  readonly count: number;
  readonly position: unknown;
}

class ReaderStage extends SourceStage {
  #reader: TableReader | undefined;
  #restored: unknown;
  #count = 0;
  readonly #log: SplitLog | null;
  readonly #emit = (row: Row, kind = RowKind.Insert, split = 0) => {
    this.#count++;
    this.#log?.splits.push(split);
    this.outputs.main(changeOf(kind, row));
  };

  constructor(
    setup: StageSetup,
    private readonly building: Building,
    private readonly source: TableSource,
    private readonly limit: number,
    bySplit: boolean,
  ) {
    super(setup);
    this.#log = bySplit ? new SplitLog(this) : null;
  }

  override get hasNews(): boolean {
    return this.status !== SourceStatus.Ended && this.#reader?.hasNews === true;
  }

  override get nextDue(): Millis {
    if (!this.#reader || this.status === SourceStatus.Ended) return Number.POSITIVE_INFINITY;
    return this.#reader.nextDue ?? this.job.now() + POLL_INTERVAL;
  }

  override start(): void {
    if (this.hadEnded) return;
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
    if (this.#log) this.#log.states = reader.splits ?? [];
    if (reader.hasEnded || this.#count >= this.limit) this.status = SourceStatus.Ended;
    return this.#count - before;
  }

  snapshotState(): Saved {
    return { count: this.#count, position: this.#reader?.snapshot?.() ?? this.#restored };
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
