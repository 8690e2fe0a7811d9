/** The format and the decisions of checkpoints, for a host in another language. */

export {
  type EngineState,
  engineStateOf,
  restoreEngine,
} from "../../engine/checkpoints/engine-state.js";
export type { Table } from "../../engine/checkpoints/format.js";
export type { Described } from "../../engine/checkpoints/matching.js";
export {
  Checkpointer,
  type CheckpointSettings,
  type JobFacts,
  type PendingCheckpoint,
  type StateOf,
  type Storage,
} from "../../host/checkpoints/checkpointer.js";
export { checkRestart } from "../../host/checkpoints/restarts.js";
