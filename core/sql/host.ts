/** What a host outside `core` needs to plan table jobs, step them and give them connectors. */
export type { Connector, Connectors, TableWriter } from "./connectors/connector.js";
export { filesystem } from "./connectors/filesystem.js";
export { nodeConnectors } from "./connectors/node.js";
export { PORTABLE_CONNECTORS } from "./connectors/portable.js";
export {
  type Field,
  type Row,
  type SqlType,
  Tableau,
  textFormatter,
  toLong,
  typeText,
} from "./expressions/index.js";
export { schemaText } from "./planner/descriptions.js";
export type { Action, Insert, Plan } from "./planner/plan.js";
export { type CreateOptions, Planner } from "./planner/planner.js";
export { type ChangelogMode, KIND_SIGNS, type RowKind } from "./runtime/changes.js";
export type * from "./runtime/protocol.js";
export { SqlSession } from "./runtime/session.js";
export type { JobRequest } from "./runtime/stepped-job.js";
export { SqlError } from "./syntax/errors.js";
export type { FunctionSpec, TypeSpec } from "./syntax/expression-ast.js";
export type { Operation, TableId, TableSpec } from "./syntax/operations.js";
