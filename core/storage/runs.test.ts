/** Each job of a program gets its own checkpoints back, and one that had finished does not run again. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { Project } from "../../bindings/test-support/command.js";
import { PushSource } from "../index.js";
import { type PacedJob, SavedRuns } from "./test-support/crashing.js";

const sumsOf = (numbers: number[]) => (job: PacedJob) =>
  job
    .from(numbers)
    .keyBy(() => 0)
    .reduce((a, b) => a + b);
const [ones, tens] = [sumsOf([1, 2, 3]), sumsOf([10, 20, 30])];

describe("in TypeScript", () => {
  test("jobs are told apart by their names", async () => {
    const runs = new SavedRuns();
    await runs.resume(ones, { jobName: "ones" });
    await runs.crash(tens, 30, { jobName: "tens" });
    expect(await runs.resume(ones, { jobName: "ones" })).toEqual([]);
    expect(await runs.resume(tens, { jobName: "tens" })).toEqual([60]);
  });

  test("a job with other input is not taken for the one that has finished", async () => {
    const runs = new SavedRuns();
    expect([await runs.resume(ones), await runs.resume(tens)]).toEqual([
      [1, 3, 6],
      [10, 30, 60],
    ]);
  });

  test("nor is the next job of an environment", async () => {
    const job = new SavedRuns().job(true);
    expect([await ones(job).collect(), await ones(job).collect()]).toEqual([
      [1, 3, 6],
      [1, 3, 6],
    ]);
  });

  test("a savepoint that one job has taken up is not given to the next", async () => {
    const runs = await new SavedRuns().crash(ones, 3, { jobName: "ones" });
    const chosen = `${runs.folder}/${readdirSync(runs.folder)[0]}`;
    const other = new SavedRuns();
    expect(await ones(other.job(chosen, { jobName: "ones" })).collect()).toEqual([6]);
    expect(await tens(other.job(chosen, { jobName: "tens" })).collect()).toEqual([10, 30, 60]);
  });

  test("jobs with names share a folder while they run", async () => {
    const runs = new SavedRuns();
    const input = new PushSource<number>();
    const live = runs.job(true, { jobName: "live" }).env.from(input).collect();
    expect(await runs.resume(ones, { jobName: "ones" })).toEqual([1, 3, 6]);
    input.end();
    await live;
  });

  test("a program that runs many jobs keeps the checkpoints of the last", async () => {
    const runs = new SavedRuns();
    for (const n of [1, 2, 3, 4]) await runs.resume(sumsOf([n]));
    expect(readdirSync(runs.folder)).toHaveLength(1);
  });
});

const PYTHON = `
  import os, sys, time
  from pyflink.common import Configuration
  from pyflink.datastream import RuntimeExecutionMode, StreamExecutionEnvironment

  def total(amount, name=None, folder="saved", is_batch=False, is_async=False):
      def step(n):
          if os.environ.get("FAIL") == str(amount):
              time.sleep(0.3)
              assert n < 3
          return "all", amount

      settings = {"execution.checkpointing.interval": "1 ms", "ebbtide.records-per-watermark": 1}
      settings |= {"execution.checkpointing.dir": folder} if folder else {}
      settings |= {"execution.state-recovery.path": folder} if "OWN" in os.environ else {}
      env = StreamExecutionEnvironment.get_execution_environment(Configuration.from_dict(settings))
      if is_batch:
          env.set_runtime_mode(RuntimeExecutionMode.BATCH)
      seen = []
      env.from_collection(range(4)).map(step).key_by(lambda p: p[0]).sum(1).add_sink(seen.append)
      if is_async:
          client = env.execute_async()
          return lambda: client.get_job_execution_result().result() and seen[-1][1]
      env.execute(name)
      print(amount, seen[-1][1] if seen else "skipped", "whole" if len(seen) == 4 else "part")

  exec(sys.argv[1])`;

describe("a Python script", () => {
  const RESTORE = ["--restore", "saved"];
  const run = (project: Project, options: string[], jobs: string, env = {}) =>
    project.run(["run", ...options, "job.py", jobs], env);

  async function failedIn(amount: number, jobs: string, options = RESTORE, env = {}) {
    const project = new Project({ "job.py": PYTHON });
    const { stderr } = await run(project, options, jobs, { ...env, FAIL: `${amount}` });
    expect(stderr).toContain("AssertionError");
    return project;
  }
  const THREE = "for amount in (1, 10, 100): total(amount)";
  const RESUMED = "1 skipped part\n10 40 part\n100 400 whole\n";

  test.for([
    ["one command", RESTORE, RESTORE, {}],
    ["a first run without --restore", [], RESTORE, {}],
    ["Flink's setting", [], [], { OWN: "1" }],
  ] as const)("goes on in the job that failed, with %s", async ([, first, then, env]) => {
    const project = await failedIn(10, THREE, [...first], env);
    expect((await run(project, [...then], THREE, env)).stdout).toBe(RESUMED);
    const again = await run(project, [...then], THREE, env);
    expect(again.stdout).toBe("1 skipped part\n10 skipped part\n100 skipped part\n");
  });

  test("takes one job's checkpoint for that job", async () => {
    const project = await failedIn(10, THREE);
    const [job] = readdirSync(project.path("saved"));
    const latest = readdirSync(project.path(`saved/${job}`))
      .sort()
      .at(-1);
    expect((await run(project, ["--restore", `saved/${job}/${latest}`], THREE)).stdout).toBe(
      RESUMED,
    );
  });

  test("does not take the jobs of an older run for finished", async () => {
    const project = new Project({ "job.py": PYTHON });
    await run(project, [], THREE);
    await run(project, [], THREE, { FAIL: "10" });
    expect((await run(project, RESTORE, THREE)).stdout).toBe(RESUMED);
  });

  test.for([
    ["in batch mode", "total(1, is_batch=True)", "1 skipped part"],
    ["with another folder", "total(1, folder='other')", "1 skipped part"],
    ["with no folder, which runs again", "total(1, folder=None)", "1 4 whole"],
  ])("may begin with a job %s", async ([, first, printed]) => {
    const project = await failedIn(10, `${first}; total(10)`, []);
    const { stdout } = await run(project, RESTORE, `${first}; total(10)`);
    expect(stdout).toBe(`${printed}\n10 40 part\n`);
  });

  test("may leave out a finished job that has a name, but not rename one", async () => {
    const project = await failedIn(10, "total(1, 'ones'); total(10, 'tens')");
    const renamed = await run(project, RESTORE, "total(1, 'ones'); total(10, 'new')");
    expect(renamed.stderr).toContain('went on with the job "tens", but this is the job "new"');
    expect((await run(project, RESTORE, "total(10, 'tens')")).stdout).toBe("10 40 part\n");
  });

  test("may start its jobs in another order than it made them", async () => {
    const project = new Project({ "job.py": PYTHON });
    const jobs = "client = total(1, is_async=True); total(10); print(client())";
    expect((await run(project, RESTORE, jobs)).stdout).toBe("10 40 whole\n4\n");
  });

  test("cannot give a finished job's checkpoint to a job of another name", async () => {
    const project = new Project({ "job.py": PYTHON });
    await run(project, RESTORE, "total(1, 'monday')");
    const { stderr } = await run(project, RESTORE, "total(10, 'tuesday')");
    expect(stderr).toContain('went on with the job "monday"');
  });

  test("is not hidden by another's batch job in its folder", async () => {
    const project = await failedIn(10, "total(10)");
    await run(project, [], "total(1, is_batch=True)");
    expect((await run(project, RESTORE, "total(10)")).stdout).toBe("10 40 part\n");
  });

  test("may rename its only job", async () => {
    const project = await failedIn(10, "total(10, 'old')");
    expect((await run(project, RESTORE, "total(10, 'new')")).stdout).toBe("10 40 part\n");
  });
});

describe.for(["SQL", "the Table API"])("a script in %s", (language) => {
  const table = (name: string, more = "") => `CREATE TABLE ${name} (n INT)
    WITH ('connector' = 'filesystem', 'path' = '${name}', 'format' = 'csv'${more});`;

  function scriptOf(statements: string, files: Record<string, string>) {
    const project = new Project({
      ...files,
      "job.sql": `SET 'execution.checkpointing.dir' = 'saved';
        SET 'execution.checkpointing.interval' = '20 ms'; ${statements}`,
      "job.py": `
        import os, re
        from pyflink.table import EnvironmentSettings, TableEnvironment
        tables = TableEnvironment.create(EnvironmentSettings.in_streaming_mode())
        script = open("job.sql").read()
        for statement in script.split(";")[:-1]:
            if setting := re.search(r"SET '(.*)' = '(.*)'", statement):
                tables.get_config().set(*setting.groups())
            else:
                result = tables.execute_sql(statement)
                "monitor" in script or result.wait()
        result.wait()`,
    });
    const [command, file] = language === "SQL" ? ["sql", "job.sql"] : ["run", "job.py"];
    const rows = (name: string) =>
      readdirSync(project.path(name))
        .filter((part) => part.startsWith("part-"))
        .flatMap(
          (part) => readFileSync(project.path(`${name}/${part}`), "utf8").match(/\d+/g) ?? [],
        )
        .sort();
    return { project, rows, start: () => project.start([command, "--restore", "saved", file]) };
  }

  test("runs each insert once, also several into one table", async () => {
    const { project, rows, start } = scriptOf(
      `${["a", "b", "o"].map((name) => table(name)).join("")}
      INSERT INTO o SELECT * FROM a; INSERT INTO o SELECT * FROM b; INSERT INTO o VALUES (5);`,
      { a: "1\n2\n", b: "3\nbad\n" },
    );
    expect((await start().finish()).status).toBe(1);
    writeFileSync(project.path("b"), "3\n4\n");
    for (const _ of ["resumed", "again"]) {
      expect((await start().finish()).status).toBe(0);
      expect(rows("o")).toEqual(["1", "2", "3", "4", "5"]);
    }
  });

  test("restores two endless inserts that ran side by side", async () => {
    const [watched, eager] = [
      "source.monitor-interval' = '20 ms",
      "sink.rolling-policy.file-size' = '1",
    ];
    const { project, rows, start } = scriptOf(
      `${table("a", `, '${watched}'`)} ${table("x", `, '${eager}'`)} ${table("y", `, '${eager}'`)}
      INSERT INTO x SELECT n FROM a; INSERT INTO y SELECT n * 10 FROM a;`,
      { "a/1": "1\n" },
    );
    async function runUntil(x: string[], y: string[], signal: NodeJS.Signals) {
      const job = start();
      await vi.waitFor(() => expect([rows("x"), rows("y")]).toEqual([x, y]), 60_000);
      job.child.kill(signal);
      await job.outcome;
    }
    await runUntil(["1"], ["10"], "SIGKILL");
    writeFileSync(project.path("a/2"), "2\n");
    await runUntil(["1", "2"], ["10", "20"], "SIGTERM");
    writeFileSync(project.path("a/3"), "3\n");
    await runUntil(["1", "2", "3"], ["10", "20", "30"], "SIGKILL");
  });
});
