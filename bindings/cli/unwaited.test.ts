/** Jobs that a script leaves running when it ends. */
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { dedent, Project, success } from "../test-support/command.js";
import { EVERY_HOST } from "../test-support/native.js";

const PRELUDE = `
  import atexit, sys, time
  from pyflink.datastream import StreamExecutionEnvironment
  from pyflink.table import StreamTableEnvironment
  from pyflink.table.udf import udf
  env = StreamExecutionEnvironment.get_execution_environment()
  tables = StreamTableEnvironment.create(env)
  tables.execute_sql("CREATE TABLE shown (n BIGINT) WITH ('connector' = 'print')")
  tables.execute_sql("CREATE TABLE ticks (n BIGINT) WITH ('connector' = 'datagen', 'rows-per-second' = '20')")
  def select(function, source="(VALUES (0)) AS t(n)"):
      name = f"f{id(function)}"
      tables.create_temporary_function(name, udf(function, result_type="BIGINT"))
      return f"SELECT {name}(n) FROM {source}"
  def insert(*query):
      return tables.execute_sql("INSERT INTO shown " + select(*query))
  def fail(n):
      return 1 // 0
  def stall(n):
      print("working", flush=True)
      time.sleep(600)`;

const script = (body: string) => new Project({ "job.py": `${dedent(PRELUDE)}\n${dedent(body)}` });
const FAILURE = expect.stringContaining("ZeroDivisionError");

describe.for(EVERY_HOST)("on $name", ({ name, start }) => {
  const run = (body: string) => start(script(body)).finish();

  test("they run oldest first, while the interpreter is whole", async () => {
    const outcome = await run(`
      def in_pool(n):
          assert __file__.endswith("job.py")
          if sys.platform == "emscripten":
              return 1
          from concurrent.futures import ThreadPoolExecutor
          return ThreadPoolExecutor().submit(int, "1").result()
      insert(in_pool)
      insert(lambda n: 2)
      env.from_collection([2]).map(lambda n: n + in_pool(n)).print()
      env.execute_async()
      atexit.register(print, "last")`);
    expect(outcome).toEqual(success("+I[1]", "+I[2]", "3", "last"));
  });

  test.for([
    "insert(fail)",
    "tables.sql_query(select(fail)).execute_insert('shown'); sys.exit(0)",
    "tables.create_statement_set().add_insert_sql('INSERT INTO shown ' + select(fail)).execute()",
    "env.from_collection([0]).map(fail).print(); env.execute_async(); time.sleep(0.1)",
    "atexit.register(insert, fail)",
  ])("a failure gives status 1: %s", async (body) => {
    expect(await run(body)).toEqual({ stdout: "", stderr: FAILURE, status: 1 });
  });

  test("after a failure, other jobs and exit functions still run, and files are whole", async () => {
    const project = script(`
      import gzip
      left_open = gzip.open("left.gz", "wt")
      left_open.write("kept")
      atexit.register(print, "last")
      insert(fail)
      insert(lambda n: 5)`);
    const outcome = await start(project).finish();
    expect(outcome).toEqual({ stdout: "+I[5]\nlast\n", stderr: FAILURE, status: 1 });
    expect(`${gunzipSync(readFileSync(project.path("left.gz")))}`).toBe("kept");
  });

  test("the script's own status stays", async () => {
    expect(await run("insert(lambda n: 5); sys.exit(3)")).toEqual({
      ...success("+I[5]"),
      status: 3,
    });
    // Python tells nobody the status that it is about to exit with.
    expect((await run("insert(fail); sys.exit(3)")).status).toBe(name === "python" ? 1 : 3);
  });

  test("a failure that the script has seen is its own affair", async () => {
    const outcome = await run(`
      try:
          insert(fail).wait()
      except ZeroDivisionError:
          print("caught")
      client = insert(lambda n: fail(n)).get_job_client()
      while client.get_job_status().result().name != "FAILED":
          pass`);
    expect(outcome).toEqual({ stdout: "caught\n", stderr: FAILURE, status: 0 });
  });

  test("an endless insert is cancelled if the script has failed, or has timed it", async () => {
    const failed = await run("insert(lambda n: 5, 'ticks'); fail(0)");
    expect(failed).toEqual({ stdout: "", stderr: FAILURE, status: 1 });
    const timed = await run("insert(lambda n: 5, 'ticks'); time.sleep(0.01)");
    expect(timed).toMatchObject({ stderr: "", status: 0 });
  });

  test("one endless insert's failure is shown at once, and the other goes on", async () => {
    const running = start(script("insert(lambda n: 5, 'ticks'); insert(fail, 'ticks')"));
    await running.printed("ZeroDivisionError", "stderr");
    running.child.kill("SIGINT");
    expect((await running.outcome).status).toBe("SIGINT");
  });

  test.for([
    ["SIGINT", "insert(stall); insert(lambda n: 5)", "SIGINT"],
    ["SIGINT", "insert(lambda n: 5); print('working', flush=True)\nwhile True: pass", "SIGINT"],
    ["SIGTERM", "insert(stall)", "SIGTERM"],
    ["SIGTERM", "import signal; signal.signal(15, lambda *_: sys.exit(9)); insert(stall)", 9],
  ] as const)("%s stops them, and is no success: %s", async ([signal, body, status]) => {
    const running = start(script(body));
    await running.printed("working\n");
    running.child.kill(signal);
    expect(await running.outcome).toMatchObject({ stdout: "working\n", status });
  });

  test("SIGTERM takes a savepoint of one that has checkpoints", async () => {
    const running = start(
      script(`
        tables.get_config().set("execution.checkpointing.interval", "1 s")
        tables.get_config().set("execution.checkpointing.dir", "saved")
        insert(lambda n: 5, "ticks")`),
    );
    await running.printed("+I[5]");
    running.child.kill("SIGTERM");
    const stderr = expect.stringContaining("stopped with the savepoint");
    expect(await running.outcome).toMatchObject({ stderr, status: 143 });
  });

  test.skipIf(name === "Pyodide")("a job that a thread waits for is left to it", async () => {
    const outcome = await run(`
      import threading
      has_started = threading.Event()
      def outlast_script(n):
          has_started.set()
          threading.main_thread().join(10)
          print(threading.main_thread().is_alive())
          fail(n)
      def wait():
          try:
              insert(outlast_script).wait()
          except ZeroDivisionError:
              print("caught")
      threading.Thread(target=wait).start()
      has_started.wait()`);
    expect(outcome).toEqual(success("False", "caught"));
  });

  test.skipIf(name === "Pyodide")("a thread that outlives the script keeps its jobs", async () => {
    const outcome = await run(`
      import threading
      result = insert(lambda n: 5, "ticks")
      time.sleep(0.01)
      def later():
          threading.main_thread().join()
          print(result.get_job_client().get_job_status().result().name)
          insert(fail)
      threading.Thread(target=later).start()`);
    expect(outcome).toEqual({
      stdout: expect.stringContaining("RUNNING"),
      stderr: FAILURE,
      status: 1,
    });
  });
});
