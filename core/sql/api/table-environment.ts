import { checkSameEnvironment, type RunOptions } from "../../api/blueprint.js";
import { DataStream } from "../../api/data-stream.js";
import { StreamExecutionEnvironment } from "../../api/environment.js";
import { checkInstance, checkOptions } from "../../base/arguments.js";
import { brief } from "../../base/operator-error.js";
import { type ChangelogMode, changeOf, KIND_SIGNS } from "../../data/changes.js";
import { JobError } from "../../engine/index.js";
import { nodesFeeding } from "../../host/stages/node.js";
import { CONSOLE } from "../../host/stages/reader-stage.js";
import type { Connectors } from "../../io/connector.js";
import { type Field, rowType } from "../expressions/index.js";
import { SqlSession } from "../runtime/session.js";
import type { FunctionSpec } from "../syntax/expression-ast.js";
import type { ColumnSpec, SchemaSpec } from "../syntax/operations.js";
import { runTasks, type Task, taskOf } from "./actions.js";
import type { AggregateFunction, ScalarFunction, TableFunction } from "./functions.js";
import { Runner, StreamSource } from "./runner.js";
import { type Change, Table } from "./table.js";
import { type Columns, type InputRow, type OutputRow, rowMaker } from "./values.js";

/** The options of a {@link TableEnvironment}. */
export interface TableEnvironmentOptions {
  /** The environment that runs its jobs, with that one's checkpoints. The default is a new one. */
  readonly env?: StreamExecutionEnvironment;
  /** The default is `"streaming"`. */
  readonly mode?: "streaming" | "batch";
  /** Flink's settings, as `SET` gives them: `{ "table.local-time-zone": "UTC" }`. */
  readonly config?: Readonly<Record<string, string>>;
  /** Besides datagen, print and blackhole. `ebbtide/sql/node` has those for files and Kafka. */
  readonly connectors?: Connectors;
  /** Gets what is printed, without the last line's ending. The default is the console. */
  readonly onPrint?: (text: string, toStandardError: boolean) => void;
}

/** How the records of a stream become rows. */
export interface StreamSchema<C extends Columns> {
  /** The records' fields. */
  readonly columns: C;
  /** More columns, each an SQL expression: `{ now: "PROCTIME()" }`. */
  readonly computed?: Readonly<Record<string, string>>;
  /** Names a column for the records' timestamps, which is the event time, with their watermarks. */
  readonly rowtime?: string;
  /** In place of `rowtime`: `{ column: "ts", expression: "ts - INTERVAL '5' SECOND" }`. */
  readonly watermark?: { readonly column: string; readonly expression: string };
  readonly primaryKey?: readonly (keyof C & string)[];
}

/** Holds tables, views and functions, and runs Flink SQL on them. */
export class TableEnvironment {
  /** Where its data streams come from. */
  readonly env: StreamExecutionEnvironment;
  readonly #runner: Runner;

  constructor(options: TableEnvironmentOptions = {}) {
    checkOptions(options, ["env", "mode", "config", "connectors", "onPrint"]);
    const { env = new StreamExecutionEnvironment(), mode, config = {}, connectors } = options;
    checkInstance(env, StreamExecutionEnvironment, "a StreamExecutionEnvironment");
    const session = new SqlSession({ connectors, config: Object.entries(config) });
    if (mode !== undefined) session.config.set("execution.runtime-mode", mode);
    this.env = env;
    this.#runner = new Runner(session, env.blueprint, options.onPrint ?? CONSOLE.print);
  }

  /**
   * Runs statements one after another, each to its end, and prints a query's result. An `INSERT`
   * that never ends runs beside the statements that follow it.
   */
  executeSql(script: string, options: RunOptions = {}): Promise<void> {
    return runTasks(this.#tasksOf(script), options);
  }

  /** Checks a query. Name the type of its rows: `sqlQuery<{ n: number }>(...)`. */
  sqlQuery<T = Record<string, unknown>>(query: string): Table<T> {
    return new Table(this.#runner, this.#planner.table({ kind: "sql", text: query }));
  }

  /** A table or view, by its name. */
  from<T = Record<string, unknown>>(name: string): Table<T> {
    return new Table(this.#runner, this.#planner.table({ kind: "from", path: name }));
  }

  /** Lets SQL read a table under a name. */
  createTemporaryView<T>(name: string, table: Table<T>): void {
    checkInstance(table, Table, "a Table, such as `fromDataStream` gives");
    if (table.runner !== this.#runner) {
      throw new JobError("This table comes from another table environment.");
    }
    this.#planner.createView(name, table.id, { temporary: true });
  }

  /** A table of some records. */
  fromValues<const C extends Columns>(
    records: readonly InputRow<NoInfer<C>>[],
    schema: StreamSchema<C>,
  ): Table<OutputRow<C>> {
    return this.fromDataStream(this.env.from(records), schema);
  }

  /** A table into which each record inserts a row. */
  fromDataStream<const C extends Columns, T extends InputRow<NoInfer<C>>>(
    stream: DataStream<T>,
    schema: StreamSchema<C>,
  ): Table<OutputRow<C>> {
    return this.#external(stream, schema, "insert", rowMaker);
  }

  /** A table that each record changes. With `"upsert"` it needs a primary key, and no `-U` rows. */
  fromChangelogStream<const C extends Columns, T extends Change<InputRow<NoInfer<C>>>>(
    stream: DataStream<T>,
    schema: StreamSchema<C>,
    mode: "retract" | "upsert" = "retract",
  ): Table<OutputRow<C>> {
    return this.#external(stream, schema, mode, (fields) => {
      const rowOf = rowMaker(fields);
      return (change) => {
        const kind = KIND_SIGNS.indexOf(change?.kind);
        if (kind >= 0) return changeOf(kind, rowOf(change.row));
        throw new JobError(
          `Expected \`{ kind: "+I" | "-U" | "+U" | "-D", row }\`, not ${brief(change)}.`,
        );
      };
    });
  }

  /** Lets SQL call a function that gives one value for each row. */
  createFunction<const Args extends readonly string[], const Result extends string>(
    name: string,
    fn: ScalarFunction<Args, Result>,
  ): void {
    this.#register(this.#runner.functions.add(name, "scalar", fn, fn.returns));
  }

  /** Lets SQL call a function that gives rows. */
  createTableFunction<const Args extends readonly string[], const Result extends Columns>(
    name: string,
    fn: TableFunction<Args, Result>,
  ): void {
    this.#register(
      this.#runner.functions.add(name, "table", fn, rowType(this.#fieldsOf(fn.returns))),
    );
  }

  /** Lets SQL call a function that gives one value for a group of rows. */
  createAggregateFunction<const Args extends readonly string[], const Result extends string, A>(
    name: string,
    fn: AggregateFunction<Args, Result, A>,
  ): void {
    this.#register(this.#runner.functions.add(name, "aggregate", fn, fn.returns));
  }

  get #planner(): SqlSession["planner"] {
    return this.#runner.session.planner;
  }

  *#tasksOf(script: string): Iterable<Task> {
    for (const action of this.#planner.script(script)) yield taskOf(this.#runner, action);
  }

  #register(spec: FunctionSpec): void {
    this.#planner.createFunction(spec.name, spec, { temporary: true, system: true });
  }

  #fieldsOf(columns: Columns): Field[] {
    const entries = typeof columns === "object" && columns !== null ? Object.entries(columns) : [];
    if (entries.length === 0 || entries.some(([, type]) => typeof type !== "string")) {
      throw new JobError(`Expected columns, such as \`{ n: "INT" }\`, not ${brief(columns)}.`);
    }
    return entries.map(([name, type]) => ({ name, type: this.#planner.type(type) }));
  }

  #external<T, C extends Columns, R>(
    stream: DataStream<T>,
    schema: StreamSchema<C>,
    changelog: ChangelogMode,
    converterOf: (fields: readonly Field[]) => (record: T) => unknown,
  ): Table<R> {
    checkInstance(stream, DataStream, "a DataStream that is not keyed");
    checkSameEnvironment(this.#runner, stream.flow);
    checkOptions(schema, ["columns", "computed", "rowtime", "watermark", "primaryKey"]);
    const fields = this.#fieldsOf(schema.columns);
    const { flow } = stream.map(converterOf(fields)).name("rows");
    // Only the program knows whether a live source ends, so batch mode takes it at its word.
    const isBounded =
      this.#runner.session.settings.isBatch ||
      nodesFeeding(flow.ports.map((port) => port.node)).every(
        ({ operation: { spec } }) => spec.kind !== "source" || !spec.live,
      );
    const source = new StreamSource(flow, changelog, isBounded);
    const operation = { kind: "external", source, fields, schema: schemaOf(schema) } as const;
    return new Table(this.#runner, this.#planner.table(operation));
  }
}

function schemaOf<C extends Columns>(schema: StreamSchema<C>): SchemaSpec {
  const { computed = {}, rowtime, primaryKey } = schema;
  if (rowtime !== undefined && schema.watermark) {
    throw new JobError("`rowtime` brings the stream's own watermarks. Give it or `watermark`.");
  }
  const sql = (text: string) => ({ expression: { kind: "sql", text }, text }) as const;
  const columns = Object.entries(computed).map(
    ([name, text]): ColumnSpec => ({ kind: "computed", name, ...sql(text) }),
  );
  let { watermark } = schema;
  if (rowtime !== undefined) {
    columns.unshift({ kind: "metadata", name: rowtime, type: "TIMESTAMP_LTZ(3)", key: "rowtime" });
    watermark = { column: rowtime, expression: "SOURCE_WATERMARK()" };
  }
  return {
    columns,
    watermark: watermark && { column: watermark.column, ...sql(watermark.expression) },
    primaryKey: primaryKey && { columns: primaryKey },
  };
}
