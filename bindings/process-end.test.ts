/** No process of a job outlives the one that started it. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  dedent,
  fromRoot,
  hasPython,
  ON_CPYTHON,
  Project,
  Running,
} from "./test-support/command.js";
import { HOSTS, PYTHON } from "./test-support/native.js";

function descendantsOf(pid: number): number[] {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) => {
    try {
      return (
        readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").match(/\d+/g)?.map(Number) ?? []
      );
    } catch {
      // The thread has ended meanwhile.
      return [];
    }
  });
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

function isRunning(pid: number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

async function expectNoneLeft(running: Running): Promise<void> {
  await running.printed("ready");
  const started = descendantsOf(running.child.pid as number);
  onTestFinished(() => {
    for (const pid of started.filter(isRunning)) process.kill(pid, "SIGKILL");
  });
  expect(started).not.toEqual([]);
  running.child.kill("SIGKILL");
  await expect.poll(() => started.filter(isRunning), { timeout: 20_000 }).toEqual([]);
}

const TABLES = dedent(`
  import os, socket, threading
  from pyflink.table import EnvironmentSettings, TableEnvironment
  tables = TableEnvironment.create(EnvironmentSettings.in_streaming_mode())
  tables.get_config().set("execution.checkpointing.interval", "1 s")
  tables.get_config().set("execution.checkpointing.dir", "saved")
  tables.get_config().set("ebbtide.metrics.port", "0")
  tables.execute_sql("CREATE TABLE shown (word STRING) WITH ('connector' = 'print')")
  def show(options, words="word"):
      tables.execute_sql(f"CREATE TABLE words (word STRING) WITH ({options})")
      tables.execute_sql(f"INSERT INTO shown SELECT {words} FROM words").wait()
  def say_ready():
      print("ready", flush=True)`);

const ENGINE_AT_WORK = {
  "waits for a broker that never answers": `
    broker = socket.create_server(("127.0.0.1", 0))
    held = []
    threading.Thread(target=lambda: (held.append(broker.accept()), say_ready())).start()
    show("'connector' = 'kafka', 'topic' = 't', 'format' = 'raw', 'scan.startup.mode' = 'earliest-offset', "
         f"'properties.bootstrap.servers' = '127.0.0.1:{broker.getsockname()[1]}'")`,
  "watches a folder": `
    os.mkdir("in")
    with open("in/first", "w") as file:
        file.write("ready")
    show("'connector' = 'filesystem', 'path' = 'in', 'format' = 'raw', 'source.monitor-interval' = '1 s'")`,
  "is in a step that never ends": `
    tables.execute_sql("INSERT INTO shown VALUES ('warm')").wait()
    threading.Timer(2, say_ready).start()
    show("'connector' = 'datagen'", "REGEXP_REPLACE(REPEAT('a', 80) || word || '!', '(a|aa)+$', '')")`,
};

/** No other thread of Python's runs meanwhile. */
const HOLDS_THE_GIL = "import re; print('ready', flush=True); re.match('(a|aa)+$', 'a' * 80 + '!')";

describe.skipIf(!existsSync("/proc/self/task") || !hasPython())("after a SIGKILL", () => {
  test.for(Object.entries(ENGINE_AT_WORK))(
    "of Python, the engine goes though it %s",
    ([, body]) => {
      const { folder } = new Project({ "job.py": `${TABLES}\n${dedent(body)}` });
      return expectNoneLeft(new Running("python3", ["-u", "job.py"], folder, ON_CPYTHON));
    },
  );

  test("of the command, its Python and that one's engine go", () => {
    const project = new Project({ "job.py": `${TABLES}\n${HOLDS_THE_GIL}` });
    const words = ["run", "--python", "python3", "job.py"];
    return expectNoneLeft(project.start(words, { EBBTIDE_HOST: "pipe" }));
  });

  const hosts = ["Pyodide", ...(PYTHON ? HOSTS : ["pipe"])];
  test.for(hosts)("of a program, the script that it runs on %s goes", (host) => {
    const options = host === "Pyodide" ? {} : { python: PYTHON || "python3" };
    const { folder } = new Project({
      "job.py": HOLDS_THE_GIL,
      "program.mjs": `
        import { runPython } from "${pathToFileURL(fromRoot("dist/bindings/python/index.js"))}";
        for await (const line of runPython({ path: "job.py" }, ${JSON.stringify(options)}).stdout) console.log(line);`,
    });
    return expectNoneLeft(
      new Running(process.execPath, ["program.mjs"], folder, { EBBTIDE_HOST: host }),
    );
  });
});
