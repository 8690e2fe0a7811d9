import { describe, expect, test } from "vitest";
import { Project, runJob, success } from "../test-support/command.js";

describe("the exit status", () => {
  test.for<[string, number, string]>([
    ["sys.exit()", 0, ""],
    ["sys.exit(3)", 3, ""],
    ["sys.exit(-1)", 255, ""],
    ["sys.exit('no tide')", 1, "no tide\n"],
    ["exit(True)", 1, ""],
    ["sys.stdout.flush(); atexit.register(print, 'unseen'); os._exit(4)", 4, ""],
  ])("after %s is %i", async ([statement, status, stderr]) => {
    const outcome = await runJob(`import atexit, os, sys; print("before"); ${statement}`);
    expect(outcome).toEqual({ stdout: "before\n", stderr, status });
  });

  test("is 2 for a missing script", async () => {
    const project = new Project();
    expect(await project.run()).toEqual({
      stdout: "",
      stderr: `ebbtide: can't open file '${project.path("job.py")}': No such file or directory\n`,
      status: 2,
    });
  });

  test("is 1 for a syntax error, which is shown in place", async () => {
    const { stderr, status } = await runJob("print(1)\nif True print(2)");
    expect(stderr).toMatch(
      /^ {2}File ".*job\.py", line 2\n {4}if True print\(2\)\n.*\nSyntaxError/,
    );
    expect(status).toBe(1);
  });
});

test("atexit functions run last to first, and then finalizers", async () => {
  const source = `
    import atexit
    class Gauge:
        def __del__(self): print(FAREWELL)
    FAREWELL, gauge = "finalized", Gauge()
    atexit.register(print, "second"); atexit.register(print, "first")
    raise SystemExit(5)`;
  expect(await runJob(source)).toEqual({ ...success("first", "second", "finalized"), status: 5 });
});

describe("an exception", () => {
  test("in a job shows the user's frames, the operator and the record", async () => {
    const { stderr, status } = await runJob(`
      from pyflink.datastream import StreamExecutionEnvironment
      def invert(pair):
          return 1 / pair[1]
      env = StreamExecutionEnvironment.get_execution_environment()
      env.from_collection([("a", 1), ("b", 0)]).map(invert).name("inverses").print()
      env.execute()`);
    expect(stderr.match(/(?<=File ".*\/)[^/\n]*$/gm)).toEqual([
      'job.py", line 6, in <module>',
      'job.py", line 3, in invert',
    ]);
    expect(stderr).toMatch(/ZeroDivisionError: .*\nIn operator .*inverses.*\('b', 0\)\n$/);
    expect(status).toBe(1);
  });

  test("goes to the script's own excepthook", async () => {
    const source = `
      import sys
      sys.excepthook = lambda kind, error, traceback: (print("hook", error), sys.exit(9))
      raise ValueError("neap")`;
    expect(await runJob(source)).toEqual({ ...success("hook neap"), status: 9 });
  });

  test.for([
    ["import pandas", "pandas needs compiled code"],
    ["import requests", "beside the script or on PYTHONPATH"],
    ["import curses", "has no curses module"],
    ["import threading; threading.Thread(target=print).start()", "has no threads"],
    ["import subprocess; subprocess.run(['true'])", "cannot start processes"],
    ["import socket; socket.socket()", "has no sockets"],
    ["import asyncio; asyncio.run(asyncio.sleep(1))", "asyncio cannot wait"],
  ])("from `%s` names the limit", async ([source, advice]) => {
    const { stderr, status } = await runJob(source);
    expect(stderr).toContain(advice);
    expect(stderr).not.toMatch(/micropip|loadPackage/);
    expect(status).toBe(1);
  });
});

test("deep recursion works, and endless recursion is a RecursionError", async () => {
  const source = `
    import functools, json, sys
    def depth(n): return n and 1 + depth(n - 1)
    @functools.cache
    def depth_through_c(n): return n and 1 + depth_through_c(n - 1)
    def overflows(attempt):
        try: attempt()
        except RecursionError: return True
    print(overflows(lambda: depth(-1)))
    sys.setrecursionlimit(10**6)
    print(depth(100_000), depth_through_c(2_000))
    print(overflows(lambda: depth_through_c(-1)), overflows(lambda: json.loads("[" * 10**6)))`;
  expect(await runJob(source)).toEqual(success("True", "100000 2000", "True True"));
});

test("a crash beneath Python is reported in one line", async () => {
  expect(await runJob("import os; os.abort()")).toEqual({
    stdout: "",
    stderr: expect.stringMatching(/^ebbtide: Python crashed: [^\n]* EBBTIDE_DEBUG[^\n]*\n$/),
    status: 70,
  });
});
