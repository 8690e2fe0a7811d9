import { NONE } from "../../base/collections/columns.js";
import { MIN_TIME, type Millis } from "../../base/time/timestamps.js";
import type { OperatorContext, Task } from "../operator/operator.js";
import { Op, TriggerCall } from "../protocol/protocol.js";
import type { TimeDomain } from "../time/timer-queue.js";
import type { TimerService } from "../time/timer-service.js";
import type { Panes } from "./panes.js";
import { type TriggerContext, TriggerResult } from "./triggers.js";

/** A trigger's view of one pane at a time, and the line to a trigger that the user wrote. */
export class PaneContext implements TriggerContext {
  watermark = MIN_TIME;
  hostAnswer = TriggerResult.Continue;
  readonly #context: OperatorContext;
  readonly #panes: Panes;
  readonly #timers: TimerService;
  #pane = NONE;
  #merged: readonly number[] = [];
  /** Panes that the host may still name in its timer report, held until that has come. */
  readonly #awaitingReport: number[] = [];

  constructor(context: OperatorContext, panes: Panes, timers: TimerService) {
    this.#context = context;
    this.#panes = panes;
    this.#timers = timers;
  }

  of(pane: number): this {
    this.#pane = pane;
    return this;
  }

  ofMerge(pane: number, merged: readonly number[]): this {
    this.#merged = merged;
    return this.of(pane);
  }

  get last(): Millis {
    return this.#panes.lastOf(this.#pane);
  }

  get now(): Millis {
    return this.#context.job.now;
  }

  state(cell: number): number {
    return this.#panes.cell(this.#pane, cell);
  }

  setState(cell: number, value: number): void {
    this.#panes.setCell(this.#pane, cell, value);
  }

  mergeState(cell: number, combine: (a: number, b: number) => number): void {
    for (const old of this.#merged) {
      const value = this.#panes.cell(old, cell);
      if (Number.isNaN(value)) continue;
      const soFar = this.state(cell);
      this.setState(cell, Number.isNaN(soFar) ? value : combine(soFar, value));
      this.#panes.setCell(old, cell, Number.NaN);
    }
  }

  setTimer(domain: TimeDomain, time: Millis): void {
    this.#timers.set(domain, this.#pane, time);
  }

  deleteTimer(domain: TimeDomain, time: Millis): void {
    this.#timers.delete(domain, this.#pane, time);
  }

  hostMerge(): void {
    for (const old of this.#merged) this.#call(TriggerCall.Merging, old, NONE, 0);
    this.#call(TriggerCall.Merge, this.#pane, NONE, 0);
  }

  hostClear(): void {
    this.#call(TriggerCall.Clear, this.#pane, NONE, 0);
  }

  hostRemember(): void {
    this.#call(TriggerCall.Remember, this.#pane, NONE, 0);
  }

  /** Whether the user's trigger was called, and the timers that it set are not known yet. */
  get awaitsReport(): boolean {
    return this.#awaitingReport.length > 0;
  }

  /** Puts an event to the user's trigger. Its result is `hostAnswer` afterwards. */
  *askHost(call: TriggerCall, pane: number, record: number, time: Millis): Task {
    this.#call(call, pane, record, time);
    yield* this.takeReport();
  }

  *takeReport(): Task {
    const { job, stage } = this.#context;
    job.commands.command(Op.ReportTimers, stage);
    const answers = yield;
    const report = answers[answers.length - 1];
    if (answers.length > 1) this.hostAnswer = answers[0].ints[0];
    this.#timers.replay(report.ints, report.times);
    for (const pane of this.#awaitingReport.splice(0)) this.#panes.drop(pane);
  }

  #call(call: TriggerCall, pane: number, record: number, time: Millis): void {
    const { job, stage } = this.#context;
    const panes = this.#panes;
    job.commands.command(Op.CallTrigger, stage).int(call).int(pane).int(panes.keyOf(pane));
    job.commands.int(record).time(panes.startOf(pane)).time(panes.lastOf(pane)).time(time);
    panes.hold(pane);
    this.#awaitingReport.push(pane);
  }
}
