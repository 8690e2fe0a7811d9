/** Window table functions, and what all users of windows share, on the engine's window operator. */
import type { AssignerDescription } from "../../api/assigners.js";
import { flowOf, inputsOf } from "../../api/blueprint.js";
import type { TimeWindow, Window } from "../../api/windows.js";
import { WindowStage } from "../../execution/window-stage.js";
import { isEventTime, isMerging } from "../../graph/traits.js";
import type { Millis, TriggerSpec } from "../../host.js";
import { type Fold, listing } from "../../store/folds.js";
import {
  type Context,
  isTimestamp,
  type Key,
  millisOf,
  type SqlType,
  type Timestamp,
} from "../expressions/index.js";
import type {
  AttachedWindow,
  Plan,
  WindowAggregate,
  WindowShape,
  WindowTable,
} from "../planner/plan.js";
import { type Change, changeOf, kindOf, type Row, rowOf } from "./changes.js";
import { keyedBy } from "./operator.js";
import { inputsOfPlan, upsertKeysOf } from "./plan-facts.js";
import { type Building, checkInsertOnly, type Relation, typesOf, withStep } from "./relation.js";
import {
  assignerOf,
  type Bounds,
  type FixedShape,
  ownAssigner,
  SAME_CLOCK,
  TableWindow,
  type WallClock,
  wallClockOf,
  windowFinder,
} from "./window-shapes.js";

const DAY = 86_400_000;

/** Records on their way into a window operator. */
export interface Windowed<T> {
  readonly relation: Relation;
  readonly keyOf: (record: T) => Key;
  readonly assigner: AssignerDescription<T, Window>;
  readonly clock: WallClock;
  /** The side output for late records, which are otherwise dropped. */
  readonly lateTag?: string;
  /** Its fold has `share`. */
  readonly isCommutative?: boolean;
}

export interface WindowWork<T, A, Result> {
  readonly fold: Fold<T, A>;
  /** A count window has no bounds. */
  fire(held: A, bounds: Bounds | null, emit: (result: Result) => void): void;
}

export function isProcessingTime(type: SqlType): boolean {
  return isTimestamp(type) && type.attribute === "PROCTIME";
}

/** Reads a column of timestamps, or in batch mode dates, as milliseconds. */
export function timeReader({ columns }: Plan, column: number): (row: Row) => Millis {
  const { name, type } = columns[column];
  const unit = type.kind === "DATE" ? DAY : 1;
  return (row) => {
    const time = row[column] as Timestamp | null;
    if (typeof time === "number") return time * unit;
    if (time !== null) return millisOf(time);
    throw new Error(`The time column \`${name}\` is NULL. Give it a value with COALESCE.`);
  };
}

/** Gives each record the timestamp that the engine is to go by. */
export function timed(input: Relation, timeOf: (row: Row) => Millis): Relation {
  return withStep(input, "event time", (emit, stage) => (change) => {
    const before = stage.timestamp;
    stage.timestamp = timeOf(rowOf(change));
    emit(change);
    stage.timestamp = before;
  });
}

export function addWindow<T, A, Result = Row>(
  building: Building,
  name: string,
  { relation, keyOf, assigner, clock, lateTag, isCommutative }: Windowed<T>,
  create: (context: Context) => WindowWork<T, A, Result>,
): Relation {
  const { spec } = assigner;
  const byTime = isEventTime(spec) ? "eventTime" : "processingTime";
  const trigger: TriggerSpec =
    spec.kind === "count" ? { kind: "count", count: spec.size } : { kind: byTime };
  const boundsOf = (window: Window): Bounds | null => {
    if (spec.kind === "count") return null;
    if (window instanceof TableWindow) return window;
    const { start, end } = window as TimeWindow;
    return { start: clock.toLocal(start), end: clock.toLocal(end - 1) + 1, last: end - 1 };
  };
  const node = building.blueprint.add(name, inputsOf(relation.flow, keyOf), {
    spec: {
      kind: "window",
      assigner: spec,
      trigger,
      allowedLateness: 0,
      divertsLate: !!lateTag,
      isCommutative,
      forTables: true,
    },
    functions: building.stateGuards(),
    stage(setup) {
      const work = create(building.contextOf(() => stage));
      const stage: WindowStage<T, A, Key, Window> = new WindowStage(setup, {
        fold: work.fold,
        fire: (held, { window }, emit) => work.fire(held, boundsOf(window), emit),
        assigner,
        adviser: null,
        evictor: null,
        lateTag: lateTag ?? null,
        isMerging: isMerging(spec),
      });
      return stage;
    },
  });
  return { flow: flowOf(building.blueprint, node), updates: false, isBounded: relation.isBounded };
}

/** Whether each record's timestamp is that column already. */
function isStampedWith(plan: Plan, column: number): boolean {
  if (plan.kind === "filter") return isStampedWith(plan.input, column);
  if (plan.kind === "project") {
    const source = plan.expressions[column];
    return source.kind === "column" && isStampedWith(plan.input, source.index);
  }
  if (plan.kind !== "watermark" || plan.time !== column) return false;
  // A table with a key may be normalized behind its watermarks, which emits older rows.
  return plan.watermark !== undefined && upsertKeysOf(plan).length === 0;
}

export function byShape(
  { settings }: Building,
  plan: WindowTable | WindowAggregate,
  shape: WindowShape,
  input: Relation,
): Windowed<Change> {
  const { type } = plan.input.columns[plan.time];
  const eventTime = shape.kind !== "count" && (settings.isBatch || !isProcessingTime(type));
  const clock = wallClockOf(type, settings.timeZone);
  const { keyOf } = keyedBy(input, typesOf(plan.input), plan.keys);
  return {
    relation:
      eventTime && !isStampedWith(plan.input, plan.time)
        ? timed(input, timeReader(plan.input, plan.time))
        : input,
    keyOf: input.updates ? (change) => keyOf(rowOf(change)) : (keyOf as (change: Change) => Key),
    assigner: assignerOf(shape, eventTime, clock),
    clock,
  };
}

/** Reads the window that a row carries in its columns. */
export function attachedBounds(
  { settings }: Building,
  input: Plan,
  window: AttachedWindow,
): (row: Row) => TableWindow {
  const clock = wallClockOf(
    windowedTimeOf(input) ?? input.columns[window.end].type,
    settings.timeZone,
  );
  const [startOf, endOf] = [timeReader(input, window.start), timeReader(input, window.end)];
  let latest: TableWindow | undefined;
  return (row) => {
    const [start, end] = [startOf(row), endOf(row)];
    if (latest?.start !== start || latest.end !== end) {
      latest = new TableWindow(start, end, clock.toInstant(end - 1));
    }
    return latest;
  };
}

/** The type of the time from which the nearest window upstream was drawn. */
function windowedTimeOf(plan: Plan): SqlType | undefined {
  const draws =
    plan.kind === "windowTable" ||
    (plan.kind === "windowAggregate" && plan.window.kind !== "attached");
  if (draws) return plan.input.columns[plan.time].type;
  return inputsOfPlan(plan).map(windowedTimeOf).find(Boolean);
}

export function byAttachedWindow(
  building: Building,
  plan: Plan,
  input: Relation,
  window: AttachedWindow,
  keys: readonly number[],
): Windowed<Change> {
  const boundsOf = attachedBounds(building, plan, window);
  const { keyOf } = keyedBy(input, typesOf(plan), keys);
  const eventTime = building.settings.isBatch || window.time === "ROWTIME";
  return {
    relation: timed(input, (row) => boundsOf(row).last),
    keyOf: (change) => keyOf(rowOf(change)),
    assigner: ownAssigner(eventTime, (change) => [boundsOf(rowOf(change))]),
    clock: SAME_CLOCK,
  };
}

function columnsOf({ start, end, last }: Bounds): Row {
  return [start, end, last];
}

export function windowTable(building: Building, plan: WindowTable): Relation {
  const input = building.relationOf(plan.input);
  const { window } = plan;
  if (window.kind === "session") {
    checkInsertOnly(input, "A SESSION window that is not aggregated");
    return addWindow(building, "session", byShape(building, plan, window, input), () => ({
      fold: listing<Change>(),
      fire(rows, bounds, emit) {
        for (const row of rows) emit([...rowOf(row), ...columnsOf(bounds as Bounds)]);
      },
    }));
  }
  const clock = wallClockOf(plan.input.columns[plan.time].type, building.settings.timeZone);
  const find = windowFinder(window as FixedShape, clock);
  const timeOf = timeReader(plan.input, plan.time);
  return withStep(input, window.kind, (emit) => (change) => {
    const row = rowOf(change);
    const windows = find(timeOf(row));
    for (const bounds of window.kind === "hop" ? windows.toReversed() : windows) {
      emit(changeOf(kindOf(change), [...row, ...columnsOf(bounds)]));
    }
  });
}
