import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Project, success } from "../test-support/command.js";
import { ENV, PYTHON, skipWithoutPython } from "../test-support/native.js";

const JOB = { "job.py": `${ENV}; env.from_collection([1]).print(); env.execute()` };

/** A stand-in that describes itself as a Python would. */
function projectWithPython(facts: object): Project {
  const project = new Project({ python: `#!/bin/sh\necho 'ebbtide ${JSON.stringify(facts)}'` });
  chmodSync(project.path("python"), 0o755);
  return project;
}

test.for<[string, object, string]>([
  ["./missing", {}, 'cannot run "./missing" (ENOENT)'],
  ["true", {}, '"true" is not a working Python'],
  ["./python", { version: [3, 9, 1] }, "is Python 3.9. Ebbtide needs 3.10 or later"],
  [
    "./python",
    { version: [3, 12, 1], usesGlibc: true, hasCtypes: true, library: null },
    process.platform === "linux" ? "this Python has no shared library" : "only runs on Linux",
  ],
])("--python %s with %j is refused", async ([python, facts, problem]) => {
  const args = ["run", `--python=${python}`, "job.py"];
  expect(await projectWithPython(facts).run(args, { EBBTIDE_HOST: "addon" })).toEqual({
    stdout: "",
    stderr: expect.stringContaining(problem),
    status: 2,
  });
});

test("doctor fails for a Python that is not there, and still tries Pyodide", async () => {
  const { stdout, status } = await new Project().run(["doctor", "--python", "./missing"]);
  expect(stdout).toMatch(/pyodide +works.*\naddon +not usable: cannot run.*\npipe +not usable/);
  expect(status).toBe(1);
});

describe("with a Python", () => {
  skipWithoutPython();

  test("doctor finds that all three hosts work, and that the addon is chosen", async () => {
    const { stdout, status } = await new Project().run(["doctor", "--python", PYTHON]);
    expect(stdout).toMatch(/pyodide +works.*\naddon +works.*\npipe +works.*\n\n.* uses the addon/);
    expect(status).toBe(0);
  });

  test("with no compiler, a job runs on the pipe and doctor says why", async () => {
    const project = new Project(JOB);
    // Other flags make another build, which the cache does not have.
    const env = { CXX: "no-such-compiler", EBBTIDE_CXXFLAGS: "-DUNBUILT" };
    expect(await project.run(["run", "--python", PYTHON, "job.py"], env)).toEqual(success("1"));
    const { stdout, status } = await project.run(["doctor", "--python", PYTHON], env);
    expect(stdout).toMatch(/addon +not usable: there is no C\+\+ compiler.*\n.*\n\n.* the pipe/);
    expect(status).toBe(0);
  });

  test("an unknown host is refused", async () => {
    const args = ["run", "--python", PYTHON, "job.py"];
    expect(await new Project(JOB).run(args, { EBBTIDE_HOST: "jvm" })).toMatchObject({
      stderr: expect.stringContaining('EBBTIDE_HOST is "jvm"'),
      status: 2,
    });
  });
});
