/** What a host of the engine needs: the job's description, the engine, and their protocol. */
export { JobError } from "../base/errors.js";
export { SplitState } from "../base/split-state.js";
export {
  highWordOf,
  INEXACT_TIME,
  longOf,
  MAX_TIME,
  MIN_TIME,
  type Millis,
  NO_TIMESTAMP,
  timeOfBigInt,
  timeOfLong,
} from "../base/time/timestamps.js";
export { checkAssigner, checkEvictor, checkOperator, checkTrigger } from "./graph/checks.js";
export type * from "./graph/graph.js";
export type * from "./graph/plan.js";
export { canMerge } from "./graph/traits.js";
export { Engine } from "./loop/engine.js";
export type { Retained } from "./operator/operator.js";
export * from "./protocol/protocol.js";
export { TimeDomain } from "./time/timer-queue.js";
export { DELETE_TIMER } from "./time/timer-service.js";
export * from "./windows/delegation.js";
export { TriggerResult } from "./windows/triggers.js";
