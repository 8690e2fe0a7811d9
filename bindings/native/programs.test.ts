import type { PythonOptions } from "ebbtide/python";
import { describe, expect, test } from "vitest";
import { ECHO, live, startJob } from "../test-support/embedded.js";
import { HOSTS, PYTHON, SANITIZER, skipWithoutPython } from "../test-support/native.js";

skipWithoutPython();

describe.for(HOSTS)("ebbtide/python on the %s", (host) => {
  const start = (lines: string, options: PythonOptions = {}) =>
    startJob(lines, { ...options, python: PYTHON, env: { ...SANITIZER, EBBTIDE_HOST: host } });

  test("the script runs on that Python", async () => {
    const run = start("print(sys.executable, sys.argv)", { args: ["潮"] });
    expect(await run.stdout.collect()).toEqual([`${PYTHON} ['-c', '潮']`]);
  });

  test("many records cross both ways", async () => {
    const records = Array.from({ length: 20_000 }, (_, n) => [n, `潮\n${n}`]);
    const run = start(ECHO, { inputs: { in: records } });
    expect(await run.output("out").collect()).toEqual(records);
  });

  test("a live input is read", async () => {
    const run = start(ECHO, { inputs: { in: live([1, 2, 3]) } });
    expect(await run.output("out").collect()).toEqual([1, 2, 3]);
  });

  test("an exception is a PythonError", async () => {
    await expect(start("{}['Dover']").wait()).rejects.toMatchObject({
      name: "PythonError",
      type: "KeyError",
    });
  });

  test("a script that ignores Ctrl-C is still stopped", async () => {
    const run = start(`
      import signal
      signal.signal(signal.SIGINT, signal.SIG_IGN)
      print("ready")
      time.sleep(600)`);
    for await (const _ of run.stdout) break;
    await expect(run.wait()).rejects.toMatchObject({ name: "AbortError" });
  });
});
