/**
 * Flink SQL on the engine's operators, in Node or a browser.
 * @module ebbtide/sql
 */
import "./portable-connectors.js";

export type {
  AggregateFunction,
  Arguments,
  ScalarFunction,
  TableFunction,
} from "../sql/api/functions.js";
export { type Change, type ChangeKind, Table } from "../sql/api/table.js";
export {
  type StreamSchema,
  TableEnvironment,
  type TableEnvironmentOptions,
} from "../sql/api/table-environment.js";
export type { Columns, InputRow, OutputRow, SqlInput, SqlValue } from "../sql/api/values.js";
export { SqlError, type SqlErrorKind } from "../sql/syntax/errors.js";
export type { Position } from "../sql/syntax/expression-ast.js";
