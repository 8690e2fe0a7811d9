/** What a host of the engine needs: the job's description, the engine, and their protocol. */
export { JobError } from "./errors.js";
export { checkAssigner, checkEvictor, checkOperator, checkTrigger } from "./graph/checks.js";
export type * from "./graph/graph.js";
export type * from "./graph/plan.js";
export { canMerge } from "./graph/traits.js";
export { Engine } from "./runtime/engine.js";
export type { Retained } from "./runtime/operator.js";
export * from "./runtime/protocol.js";
export { TimeDomain } from "./time/timer-queue.js";
export { DELETE_TIMER } from "./time/timer-service.js";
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
} from "./time/timestamps.js";
export * from "./windows/delegation.js";
export { TriggerResult } from "./windows/triggers.js";
