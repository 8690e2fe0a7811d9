import type { Millis } from "../../base/time/timestamps.js";
import type { StageListener } from "../operator/listeners.js";
import type { TimeDomain } from "../time/timer-queue.js";
import type { Contents } from "./contents.js";
import type { Panes } from "./panes.js";
import type { TriggerResult } from "./triggers.js";

export type WindowStageListener = StageListener & { readonly windows?: WindowListener };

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
