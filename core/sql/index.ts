/**
 * Flink SQL on the engine's operators, in Node or a browser.
 * @module ebbtide/sql
 */
export type {
  AggregateFunction,
  Arguments,
  ScalarFunction,
  TableFunction,
} from "./api/functions.js";
export { type Change, type ChangeKind, Table } from "./api/table.js";
export {
  type StreamSchema,
  TableEnvironment,
  type TableEnvironmentOptions,
} from "./api/table-environment.js";
export type { Columns, InputRow, OutputRow, SqlInput, SqlValue } from "./api/values.js";
export { SqlError, type SqlErrorKind } from "./syntax/errors.js";
export type { Position } from "./syntax/expression-ast.js";
