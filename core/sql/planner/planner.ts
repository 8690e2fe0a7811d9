import type { FunctionSpec, TypeSpec } from "../syntax/expression-ast.js";
import type { Operation, TableId, TableSpec } from "../syntax/operations.js";
import type { SqlType } from "../types/types.js";
import type { Action, Column, Insert, Plan } from "./plan.js";

export interface CreateOptions {
  readonly temporary?: boolean;
  readonly ifExists?: "fail" | "ignore" | "replace";
  /** A function that belongs to no database. */
  readonly system?: boolean;
}

export interface TableDescription {
  readonly columns: readonly Column[];
  /** As `print_schema` shows it. */
  readonly text: string;
  readonly primaryKey?: readonly string[];
}

/** A session's catalog and settings, and the way from SQL or the Table API to a logical plan. */
export declare class Planner {
  /** `SET` writes here. `execution.runtime-mode` (`batch`) and `table.local-time-zone` are read. */
  readonly config: Map<string, string>;
  constructor(config?: Iterable<readonly [string, string]>);
  /** Loads the function of `CREATE FUNCTION ... LANGUAGE PYTHON`, by its dotted name. */
  loadFunction?: (identifier: string) => FunctionSpec;

  /** One statement. */
  execute(sql: string): Action;
  /** Parses a whole script, then analyses each statement when it is asked for. */
  script(sql: string): Iterable<Action>;

  /** Checks the operation at once. */
  table(operation: Operation): TableId;
  plan(table: TableId): Plan;
  describe(table: TableId): TableDescription;
  insert(table: TableId, target: string | TableSpec, overwrite?: boolean): Insert;
  /** For `add_insert_sql`. */
  insertSql(sql: string): Insert;
  /** For `to_data_stream` with a type, and `to_changelog_stream` with a schema. */
  conform(table: TableId, target: TypeSpec): Plan;
  explain(what: Plan | readonly Insert[]): string;
  type(spec: TypeSpec): SqlType;

  createTable(path: string, table: TableSpec, options?: CreateOptions): void;
  createView(path: string, table: TableId, options?: CreateOptions): void;
  createFunction(path: string, spec: FunctionSpec, options?: CreateOptions): void;
  /** Returns whether there was one. */
  drop(object: "TABLE" | "VIEW" | "FUNCTION", path: string, options?: CreateOptions): boolean;
  list(
    what: "CATALOGS" | "DATABASES" | "TABLES" | "VIEWS" | "FUNCTIONS" | "USER FUNCTIONS",
    temporaryOnly?: boolean,
  ): string[];
  use(object: "CATALOG" | "DATABASE", name: string): void;
  readonly currentCatalog: string;
  readonly currentDatabase: string;
}
