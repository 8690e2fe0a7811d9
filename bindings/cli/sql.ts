/** `ebbtide sql FILE.sql`, and `ebbtide check` of such a file. They start no Python. */
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { JobError, StreamExecutionEnvironment } from "../../core/index.js";
import { runTasks, type Task, taskOf } from "../../core/sql/api/actions.js";
import { Runner } from "../../core/sql/api/runner.js";
import { nodeConnectors } from "../../core/sql/connectors/node.js";
import { SqlSession } from "../../core/sql/runtime/session.js";
import { ScriptRecovery } from "./sql-recovery.js";

const FAILED = 1;
const CANNOT_OPEN = 2;

/** Gives the exit status, which is negative for a signal. `-` is standard input. */
export function runSql(path: string, restore?: string): Promise<number> {
  return withScript(path, restore, async (tasks, output) => {
    const stopping = new AbortController();
    const stop = (signal: "SIGINT" | "SIGPIPE") => stopping.abort(-constants.signals[signal]);
    process.once("SIGINT", () => stop("SIGINT"));
    output.onBroken = () => stop("SIGPIPE");
    try {
      await runTasks(tasks, { signal: stopping.signal });
      return 0;
    } catch (error) {
      if (stopping.signal.aborted) return stopping.signal.reason as number;
      throw error;
    }
  });
}

/** Plans every statement and checks its connectors' options, but opens and runs nothing. */
export function checkSql(path: string): Promise<number> {
  return withScript(path, undefined, async (tasks, output) => {
    const { length } = [...tasks];
    output.print(
      `${path}: ${length === 1 ? "its statement is" : `all ${length} statements are`} supported.`,
      false,
    );
    return 0;
  });
}

async function withScript(
  path: string,
  restore: string | undefined,
  use: (tasks: Iterable<Task>, output: Output) => Promise<number>,
): Promise<number> {
  const name = path === "-" ? "standard input" : path;
  const script = read(path, name);
  if (script === undefined) return CANNOT_OPEN;
  const output = new Output();
  const session = new SqlSession({ connectors: nodeConnectors });
  try {
    return await use(tasksOf(script, session, output, restore), output);
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    output.print(`ebbtide: ${name}: ${error.message}`, true);
    return FAILED;
  } finally {
    await output.end();
  }
}

/** Each job gets an environment of its own, since `SET` may have changed its settings. */
function* tasksOf(
  script: string,
  session: SqlSession,
  output: Output,
  restore?: string,
): Iterable<Task> {
  const recovery = new ScriptRecovery(session, restore);
  for (const action of session.planner.script(script)) {
    const located = (error: unknown): never => {
      if (!(error instanceof JobError && action.at)) throw error;
      throw new JobError(`Line ${action.at.line}: ${error.message}`);
    };
    let task: Task;
    try {
      const env = new StreamExecutionEnvironment({
        watermarkInterval: session.settings.watermarkInterval,
        onNote: (text) => output.print(`ebbtide: ${text}`, true),
        ...((action.kind === "insert" || action.kind === "query") &&
          recovery.forNextJob(action.kind === "insert")),
      });
      task = taskOf(new Runner(session, env.blueprint, output.print), action);
    } catch (error) {
      return located(error);
    }
    yield { ...task, run: (options) => task.run(options).catch(located) };
  }
}

function read(path: string, name: string): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(readFileSync(path === "-" ? 0 : path));
  } catch (error) {
    const isUndecodable = error instanceof TypeError;
    const reason = isUndecodable ? "it is not UTF-8 text" : (error as Error).message;
    process.stderr.write(`ebbtide: cannot read ${name}: ${reason}\n`);
    return undefined;
  }
}

/** Writes the lines of a turn of the job together, and standard error in its place among them. */
class Output {
  /** Whoever reads standard output has gone. */
  onBroken = () => {};
  #lines = "";

  constructor() {
    process.stdout.on("error", () => this.onBroken());
  }

  readonly print = (text: string, toStandardError: boolean): void => {
    if (toStandardError) {
      this.#flush();
      process.stderr.write(`${text}\n`);
      return;
    }
    if (this.#lines === "") queueMicrotask(() => this.#flush());
    this.#lines += `${text}\n`;
  };

  end(): Promise<unknown> {
    this.#flush();
    return new Promise((resolve) => process.stdout.write("", resolve));
  }

  #flush(): void {
    if (this.#lines !== "") process.stdout.write(this.#lines);
    this.#lines = "";
  }
}
