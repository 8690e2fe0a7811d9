/** What `ebbtide sql` needs to run the statements of a script. */
import "../portable-connectors.js";

export { CheckpointStorage } from "../../api/checkpoints.js";
export type { JobFacts, Storage } from "../../host/checkpoints/checkpoint-store.js";
export { TableOptions } from "../../io/options.js";
export { runTasks, type Task, taskOf } from "../../sql/api/actions.js";
export { Runner } from "../../sql/api/runner.js";
export { SqlSession } from "../../sql/runtime/session.js";
export { StoppedBySigterm } from "../../storage/checkpoint-folder.js";
export { nodeConnectors } from "../node-connectors.js";
