/**
 * Where a trace and the metrics listen in. This is all of them that a job loads unless they are on,
 * and then every listener is undefined.
 */
import type { Emit, Outputs } from "../execution/node.js";
import type { JobServices, Stage } from "../execution/stage.js";
import type { JobGraph } from "../graph/graph.js";
import type { Plan } from "../graph/plan.js";
import type { Engine } from "../runtime/engine.js";
import type { Operator, OperatorContext } from "../runtime/operator.js";
import type { Columns, Command, MarkKind } from "../runtime/protocol.js";
import type { TimeDomain } from "../time/timer-queue.js";
import type { Millis } from "../time/timestamps.js";
import type { Contents } from "../windows/contents.js";
import type { Panes } from "../windows/panes.js";
import type { TriggerResult } from "../windows/triggers.js";

/** Asked about each job that starts on this thread, whichever host runs it. */
export const observers: {
  trace?: (engine: Engine, graph: JobGraph, plan: Plan) => Trace | undefined;
  metrics?: (engine: Engine, graph: JobGraph) => Watcher;
} = {};

export interface Watcher {
  /** Set by the host: how many values a stage has in its state, if it can have any. */
  valuesHeldBy?: (stage: number) => number | undefined;
  stepped(commands: readonly Command[]): void;
  ended(): void;
}

export interface Trace {
  /** What a host in another language needs to know to do its half. */
  readonly request: object;
  /** Undefined for a stage that has nothing to do with time. */
  stage(context: OperatorContext): StageListener | undefined;
  /** The TypeScript host's half. */
  hostedBy(job: JobServices): Describer;
}

/** Puts into words what the engine only knows by number. */
export interface Describer {
  describe(stage: Stage, command: Command): Columns | null;
  /** Sees what a stage's head emits. */
  tap(stage: number, outputs: Outputs): Outputs;
  /** Counts the records that reach a fused transform. */
  count(node: number, emit: Emit): Emit;
}

export interface StageListener {
  /** Puts the trace between an operator and whatever feeds it. */
  attach(operator: Operator): void;
  /** A mark has come from an input, and leaves the stage's watermark at `combined`. */
  marked(input: number, kind: MarkKind, combined: Millis): void;
  readonly windows?: WindowListener;
  readonly join?: JoinListener;
  readonly timers?: TimerListener;
}

export interface WindowListener {
  reads(panes: Panes, contents: Contents): void;
  /** The record in hand belongs to this window. The pane is NONE if that is late. */
  assigned(pane: number, start: number, last: Millis): void;
  merged(from: number, into: number): void;
  timerDue(domain: TimeDomain, time: Millis): void;
  /** Before the trigger's result is carried out. */
  decided(pane: number, result: TriggerResult): void;
  cleanedUp(pane: number): void;
}

export interface JoinListener {
  /** The record in hand is kept in this slot. */
  stored(slot: number): void;
  /** `other` is NONE for a record that an outer join emits alone. */
  paired(slot: number, other: number): void;
  expired(slot: number): void;
}

export interface TimerListener {
  reported(report: Columns): void;
  /** Whether this key's timers must go to the host one by one, to tell what each one did. */
  singlesOut(owner: number): boolean;
  /** Before a timer is sent. It is only sure to run if it was singled out. */
  sending(domain: TimeDomain, owner: number, time: Millis): void;
  ran(count: number): void;
}
