/** Gathers the rows of a query for a host that takes them step by step. */
import { inputsOf } from "../../api/blueprint.js";
import {
  type Change,
  type ChangelogMode,
  kindOf,
  type Row,
  type RowKind,
  rowOf,
} from "../../data/changes.js";
import { type Columns, type Command, type Millis, Op } from "../../engine/index.js";
import { Stage, type StageSetup } from "../../host/stages/stage.js";
import type { Edge } from "../../host/store/edge.js";
import { isTimestamp, millisOf, type Timestamp } from "../expressions/index.js";
import type { Plan } from "../planner/plan.js";
import type { ResultDescription, RowBatch } from "./protocol.js";
import type { Translator } from "./relation.js";
import { changesFor } from "./sinks.js";

export interface ResultRequest {
  readonly plan: Plan;
  /** The most that the reader takes. The default is "retract". */
  readonly changelog?: ChangelogMode;
  /** The reader's primary key. */
  readonly key?: readonly number[];
  /** For a data stream: rows come with their event time, and with watermarks. */
  readonly watermarks?: boolean;
}

/** Reads a row's event time, if the plan has one. */
export function rowtimeReader({ columns }: Plan): ((row: Row) => Millis | null) | null {
  const place = columns.findIndex(({ type }) => isTimestamp(type) && type.attribute === "ROWTIME");
  if (place < 0) return null;
  return (row) => (row[place] === null ? null : millisOf(row[place] as Timestamp));
}

export class Result {
  readonly description: ResultDescription;
  readonly #timeOf: ReturnType<typeof rowtimeReader>;
  readonly #wantsWatermarks: boolean;
  #changes: Change[] = [];
  #watermarks: { position: number; time: Millis }[] = [];

  constructor(
    translator: Translator,
    { plan, changelog = "retract", key, watermarks }: ResultRequest,
  ) {
    const { flow, updates, isBounded } = changesFor(translator, plan, changelog, "The stream", key);
    this.description = {
      columns: plan.columns,
      changelog: updates ? changelog : "insert",
      isBounded,
    };
    this.#wantsWatermarks = watermarks === true;
    this.#timeOf = watermarks ? rowtimeReader(plan) : null;
    translator.blueprint.addSink("result", inputsOf(flow), {
      spec: { kind: "process", timers: false },
      stage: (setup) => new ResultStage(setup, this),
    });
  }

  add(change: Change): void {
    this.#changes.push(change);
  }

  mark(time: Millis): void {
    if (this.#wantsWatermarks) this.#watermarks.push({ position: this.#changes.length, time });
  }

  take(): RowBatch {
    const [changes, watermarks, timeOf] = [this.#changes, this.#watermarks, this.#timeOf];
    this.#changes = [];
    this.#watermarks = [];
    const rows = changes.map(rowOf);
    const kinds: RowKind[] | undefined =
      this.description.changelog === "insert" ? undefined : changes.map(kindOf);
    const timestamps = timeOf ? rows.map((row) => timeOf(row) ?? Number.NaN) : undefined;
    return { rows, kinds, timestamps, watermarks };
  }
}

class ResultStage extends Stage {
  constructor(
    setup: StageSetup,
    private readonly result: Result,
  ) {
    super(setup);
  }

  override records({ values }: Edge, from: number, to: number): void {
    for (let i = from; i < to; i++) this.result.add(values[i] as Change);
  }

  override obey(command: Command): Columns | null {
    if (command.op === Op.Watermark) this.result.mark(command.times[1]);
    return super.obey(command);
  }
}
