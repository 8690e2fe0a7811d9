import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { PythonError, PythonExitError, type PythonOptions, runPython } from "ebbtide/python";
import { describe, expect, test } from "vitest";
import { fromRoot, Project, Running, runJob, TEST_CACHE } from "../test-support/command.js";
import { ECHO, gate, startJob } from "../test-support/embedded.js";

async function firstOf<T>(results: AsyncIterable<T>): Promise<T> {
  return (await results[Symbol.asyncIterator]().next()).value;
}

describe("a script", () => {
  test("runs from a path, a URL or text, each with its own surroundings", async () => {
    const source = `import os, sys, time, helper
print(helper.NAME, sys.argv[1], os.environ.get("TIDE"), time.timezone, repr(sys.stdin.read()))
os.chdir("/"); os.environ["LEAK"] = "1"`;
    const project = new Project({ "job.py": source, "helper.py": "NAME = 'sibling'" });
    const options = (arg: string, TZ: string, TIDE?: string) => ({
      cwd: project.folder,
      args: [arg],
      env: { EBBTIDE_CACHE_DIR: TEST_CACHE, TZ, TIDE },
    });
    const cwd = process.cwd();
    const runs = [
      runPython({ path: "job.py" }, options("a", "UTC", "ebb")),
      runPython({ path: pathToFileURL(project.path("job.py")) }, options("b", "Asia/Tokyo")),
      runPython({ source }, options("c", "UTC", "flow")),
    ];
    expect(await Promise.all(runs.map((run) => run.stdout.collect()))).toEqual([
      ["sibling a ebb 0 ''"],
      ["sibling b None -32400 ''"],
      ["sibling c flow 0 ''"],
    ]);
    expect([process.cwd(), process.env.LEAK]).toEqual([cwd, undefined]);
  });

  test.for<[unknown, unknown, string]>([
    ["job.py", {}, "either { path"],
    [{ path: "job.py", source: "" }, {}, "either { path"],
    [{ source: "" }, { args: [1] }, "array of strings"],
    [{ source: "" }, { inputs: { words: "abc" } }, 'input "words" must be an array'],
    [{ source: "" }, { cwd: "/no/such/folder" }, "not a folder"],
  ])("%j with %j is refused at once", ([script, options, problem]) => {
    expect(() => runPython(script as { source: string }, options as PythonOptions)).toThrow(
      problem,
    );
  });

  test("that embeds says so when the command line runs it", async () => {
    const { stderr } = await runJob(`
      from ebbtide.embedding import from_input
      from pyflink.datastream import StreamExecutionEnvironment
      from_input(StreamExecutionEnvironment.get_execution_environment(), "in")`);
    expect(stderr).toContain('Run it with `runPython` from "ebbtide/python"');
  });
});

describe("a failure", () => {
  test("in a job is a PythonError, which follows the records before it", async () => {
    const source = "to_output(from_input(env, 'in').map(lambda n: 6 // n), 'out'); env.execute()";
    const run = startJob(source, { inputs: { in: [3, 2, 0, 1] } });
    const seen: unknown[] = [];
    const error = await (async () => {
      for await (const quotient of run.output("out")) seen.push(quotient);
    })().catch((thrown) => thrown);

    expect(seen).toEqual([2, 3]);
    expect(error).toBeInstanceOf(PythonError);
    expect(error).toMatchObject({ type: "ZeroDivisionError", message: "division by zero" });
    expect(error.traceback).toMatch(/File "<script>", line 6, in <lambda>\n.*6 \/\/ n/);
    expect(error.traceback).toMatch(/In operator .* on the record 0\n$/);
    await expect(run.wait()).rejects.toBe(error);
  });

  test.for([
    ["def", "SyntaxError", "invalid syntax"],
    ["from_input(env, 'typo')", "ebbtide.JobError", 'no input "typo"; it gave "in"'],
    ["from_input(env, 'in'); from_input(env, 'in')", "ebbtide.JobError", "only be read once"],
    ["from_input(env, 'in', Types.INT()).print(); env.execute()", "TypeError", "Record 2 of the"],
  ])("of `%s` is a %s", async ([source, type, problem]) => {
    const run = startJob(source, { inputs: { in: [1, "two"] } });
    const message = expect.stringContaining(problem);
    await expect(run.wait()).rejects.toMatchObject({ name: "PythonError", type, message });
  });

  test.for<[string, number, string]>([
    ["print('no tide', file=sys.stderr); sys.exit(3)", 3, "status 3.\nno tide"],
    ["os.abort()", 70, "Python crashed"],
  ])("of `%s` is a PythonExitError", async ([source, status, problem]) => {
    const error = await startJob(source)
      .wait()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(PythonExitError);
    expect(error).toMatchObject({ status, message: expect.stringContaining(problem) });
  });

  test("to find an output names the ones that there are", async () => {
    const run = startJob(ECHO, { inputs: { in: [] } });
    await expect(run.output("typo").collect()).rejects.toThrow('no output "typo"; it has "out"');
  });

  test("of an input is the run's own", async () => {
    const problem = new Error("the gauge is offline");
    async function* failing() {
      yield 1;
      throw problem;
    }
    const run = startJob(ECHO, { inputs: { in: failing() } });
    await expect(run.output("out").collect()).rejects.toBe(problem);
  });

  test("to encode a record names the record", async () => {
    const run = startJob(ECHO, { inputs: { in: [1, { at: /x/ }] } });
    await expect(run.wait()).rejects.toThrow(
      'Record 2 of the input "in" has an instance of RegExp',
    );
  });
});

describe("aborting", () => {
  const reason = new Error("enough");

  test.for(["before", "just after"])("%s the start fails the run", async (when) => {
    const controller = new AbortController();
    if (when === "before") controller.abort(reason);
    const run = startJob("time.sleep(3600)", { signal: controller.signal });
    controller.abort(reason);
    await expect(run.output("any").collect()).rejects.toBe(reason);
  });

  test("lets the script clean up, though its input is stuck", async () => {
    const [project, controller] = [new Project(), new AbortController()];
    async function* stuck() {
      yield 1;
      await gate().opened;
    }
    const run = startJob(`try: ${ECHO}\nfinally: open("note", "w").write("tidied")`, {
      inputs: { in: stuck() },
      cwd: project.folder,
      signal: controller.signal,
    });
    expect(await firstOf(run.output("out"))).toBe(1);
    controller.abort(reason);
    await expect(run.wait()).rejects.toBe(reason);
    expect(readFileSync(project.path("note"), "utf8")).toBe("tidied");
  });

  test("ends a script that will not stop, and no other run", async () => {
    const [controller, proceed] = [new AbortController(), gate()];
    async function* late() {
      await proceed.opened;
      yield "unharmed";
    }
    const other = startJob(ECHO, { inputs: { in: late() } });
    const source = `
      import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)
      print(os.getpid())
      while True: pass`;
    const stubborn = startJob(source, { signal: controller.signal });
    const pid = Number(await firstOf(stubborn.stdout));
    controller.abort(reason);
    await expect(stubborn.wait()).rejects.toBe(reason);
    expect(() => process.kill(pid, 0)).toThrow("ESRCH");
    proceed.open();
    expect(await other.output("out").collect()).toEqual(["unharmed"]);
  });
});

describe("the program", () => {
  function startProgram(body: string): Running {
    const text = `import { runPython } from "ebbtide/python";\n${body}`;
    return new Running(process.execPath, ["--input-type=module", "-e", text], fromRoot(""));
  }

  test("keeps its streams and signals to itself, and exits when the run is over", async () => {
    const program = startProgram(`
      const run = runPython({ source: "import os; print(1); os.system('echo 2'); 1 / 0" });
      console.log(process.eventNames().filter((name) => name.startsWith?.("SIG")));
      await run.wait().catch(() => {});
      process.stdin.pipe(process.stdout);`);
    expect(await program.finish("mine")).toEqual({ stdout: "[]\nmine", stderr: "", status: 0 });
  });

  test("takes its script with it when it is killed", async () => {
    const project = new Project();
    const fifo = project.path("held");
    await project.shell("mkfifo held").finish();
    // The reader ends when the last process that holds the pipe open has gone.
    const reader = project.shell("cat held");
    const source = `held = open("${fifo}", "w"); print("alive", file=held, flush=True)\nwhile True: pass`;
    const program = startProgram(`await runPython(${JSON.stringify({ source })}).wait();`);
    await reader.printed("alive");
    program.child.kill("SIGKILL");
    expect((await reader.finish()).status).toBe(0);
  });
});
