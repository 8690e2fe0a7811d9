import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CLI, fromRoot, Project, Running, success } from "../test-support/command.js";
import {
  ENV,
  HOSTS,
  PYTHON,
  runOn,
  SANITIZER,
  skipWithoutPython,
  startOn,
} from "../test-support/native.js";

skipWithoutPython();

describe.for(HOSTS)("on the %s", (host) => {
  test("a script sees what it would under that Python", async () => {
    const project = new Project({
      "job.py": `
        import os, sys
        print(sys.executable, sys.prefix, sys.argv, __name__, __file__, sys.path[0], sys.path[-1])
        print(sys.stdin.read(), os.get_blocking(0), os.get_blocking(1))`,
    });
    const words = ["job.py", "--python", "", "潮 a"];
    const plain = execFileSync(PYTHON, words, { cwd: project.folder, input: "tide" }).toString();
    expect(await startOn(host, project, ...words).finish("tide")).toEqual(success(plain.trimEnd()));
  });

  test("only the addon has Python in Node's process", async () => {
    const source = `import os; print(os.readlink("/proc/self/exe") == "${process.execPath}")`;
    expect(await runOn(host, source)).toEqual(success(host === "addon" ? "True" : "False"));
  });

  test.for<[string, number | string]>([
    ["raise SystemExit(7)", 7],
    ["import os; os._exit(9)", 9],
    ["1 / 0", 1],
    ["import os; os.kill(os.getpid(), 15)", "SIGTERM"],
  ])("%s ends with %s", async ([source, status]) => {
    expect(await runOn(host, source)).toMatchObject({ status });
  });

  test("threads end before atexit functions run, and both can run jobs", async () => {
    const source = `
      import atexit, threading
      def job(n):
          ${ENV}
          print(*env.from_collection([n]).execute_and_collect())
      atexit.register(job, 2)
      threading.Thread(target=lambda: threading.main_thread().join() or job(1)).start()`;
    expect(await runOn(host, source)).toEqual(success("1", "2"));
  });

  test("threads run jobs at the same time", async () => {
    const source = `
      import sys
      from concurrent.futures import ThreadPoolExecutor
      sys.setswitchinterval(1e-5)
      def total(n):
          ${ENV}
          ones = env.from_collection([1] * n).key_by(lambda one: one)
          return sum(ones.count_window(10).reduce(lambda a, b: a + b).execute_and_collect())
      sizes = range(500, 10_500, 500)
      print([*ThreadPoolExecutor(4).map(total, sizes)] == [*sizes])`;
    expect(await runOn(host, source)).toEqual(success("True"));
  });

  test("a subprocess has the script's standard streams", async () => {
    const project = new Project({ "job.py": "import subprocess; subprocess.run('cat')" });
    expect(await startOn(host, project, "job.py").finish("tide\n")).toEqual(success("tide"));
  });

  test.for(["fork", "spawn"])("a process made by %s runs a job", async (method) => {
    const source = `
      import multiprocessing
      def job(n):
          ${ENV}
          return [*env.from_collection([n]).execute_and_collect()]
      if __name__ == "__main__":
          import warnings; warnings.simplefilter("ignore", DeprecationWarning)
          before = job(1)
          with multiprocessing.get_context("${method}").Pool(1) as pool:
              print(before, pool.apply(job, [2]), job(3))`;
    expect(await runOn(host, source)).toEqual(success("[1] [2] [3]"));
  });

  test.for(["time.sleep(600)", "sys.stdin.read()", "spin()"])(
    "Ctrl-C interrupts %s in a job",
    async (wait) => {
      const source = `
        import sys, time
        def spin():
            while True: pass
        ${ENV}
        try:
            env.from_collection([1]).map(lambda n: print("in", flush=True) or ${wait}).print()
            env.execute()
        finally:
            print("cleaned up")`;
      const job = startOn(host, new Project({ "job.py": source }), "job.py");
      await job.printed("in");
      job.child.kill("SIGINT");
      expect(await job.outcome).toEqual({
        stdout: "in\ncleaned up\n",
        stderr: expect.stringContaining("KeyboardInterrupt"),
        status: "SIGINT",
      });
    },
  );

  test("Ctrl-C at a terminal interrupts once", async () => {
    const project = new Project({
      "job.py": `
        import time
        try:
            print("ready"); time.sleep(600)
        except KeyboardInterrupt:
            time.sleep(0.3); print("cleaned up")`,
      "terminal.py": "import pty, sys; sys.exit(pty.spawn(sys.argv[1:]))",
    });
    const command = ["terminal.py", process.execPath, CLI, "run", "--python", PYTHON, "job.py"];
    const job = new Running(PYTHON, command, project.folder, { ...SANITIZER, EBBTIDE_HOST: host });
    await job.printed("ready");
    job.child.stdin.write("\x03");
    expect(await job.outcome).toMatchObject({
      stdout: expect.stringContaining("cleaned"),
      status: 0,
    });
  });

  test("a message that the engine cannot read is an exception, and the next job runs", async () => {
    const source = `
      from ebbtide import EngineError
      from ebbtide._transports import bridge as _bridge
      try:
          _bridge.call("inspect", job=41)
      except EngineError as error:
          print("Job 41 is not open" in str(error))
      ${ENV}
      print(*env.from_collection([5]).execute_and_collect())`;
    expect(await runOn(host, source)).toEqual(success("True", "5"));
  });

  test("our pyflink comes before another", async () => {
    const project = new Project({
      "job.py": `${ENV}; env.from_collection([1]).print(); env.execute()`,
      "site/pyflink/__init__.py": "raise SystemExit('the other one')",
    });
    const env = { ...SANITIZER, EBBTIDE_HOST: host, PYTHONPATH: project.path("site") };
    expect(await project.run(["run", "--python", PYTHON, "job.py"], env)).toEqual(success("1"));
  });

  test.skipIf(SANITIZER.LD_PRELOAD)("Python keeps its own OpenSSL and zlib", async () => {
    const source = `
      import hashlib, ssl, zlib
      ssl.create_default_context()
      assert zlib.decompress(zlib.compress(b"ebb")) == b"ebb"
      print(ssl.OPENSSL_VERSION, zlib.ZLIB_RUNTIME_VERSION, hashlib.sha256(b"").hexdigest())`;
    const project = new Project({ "job.py": source });
    const plain = execFileSync(PYTHON, [project.path("job.py")], { encoding: "utf8" });
    expect(await runOn(host, source)).toEqual(success(plain.trimEnd()));
  });

  test("the example with numpy and pandas prints what it shows", async () => {
    const file = (name: string) => fromRoot(`docs/examples/native/${name}`);
    const words = ["--requirements", file("requirements.txt"), file("tide_trend.py")];
    expect(await startOn(host, new Project(), ...words).finish()).toEqual(
      success(readFileSync(file("tide_trend.out"), "utf8").trimEnd()),
    );
  });

  test("requirements that are not met are named, with the command that installs them", async () => {
    const project = new Project({
      "job.py": `${ENV}; env.set_python_requirements("needs.txt")`,
      "needs.txt": "apache-flink==2.1.0\nnumpy<1\npandas\ntides\nold; python_version < '3.9'",
    });
    const { stderr, status } = await startOn(host, project, "job.py").finish();
    expect(stderr).toMatch(/: numpy<1 is needed, but \S+ is installed; tides is not installed\. /);
    expect(stderr).toContain(`Run: ${PYTHON} -m pip install -r needs.txt`);
    expect(status).toBe(1);
  });
});
