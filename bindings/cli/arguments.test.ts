import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRoot, Project, success } from "../test-support/command.js";

test.for([["--help"], ["-h"], ["run", "--help"]])("%s %s shows the usage", async (args) => {
  const { stdout, status } = await new Project().run(args);
  expect(stdout).toContain("ebbtide run JOB.py [ARGS...]");
  expect(status).toBe(0);
});

test("--version shows the package's version", async () => {
  const { version } = JSON.parse(readFileSync(fromRoot("package.json"), "utf8"));
  expect(await new Project().run(["--version"])).toEqual(success(`ebbtide ${version}`));
});

test.for<[string[], string]>([
  [[], "no command given"],
  [["walk"], 'unknown command "walk"'],
  [["job.py"], 'use "ebbtide run job.py"'],
  [["run"], "name the script to run"],
  [["run", "--fast", "job.py"], 'unknown option "--fast"'],
])("%j is refused with status 2", async ([args, problem]) => {
  expect(await new Project().run(args)).toEqual({
    stdout: "",
    stderr: expect.stringContaining(problem),
    status: 2,
  });
});

test("all that follows the script's name is the script's", async () => {
  const project = new Project({ "-job.py": "import sys; print(sys.argv)" });
  expect(await project.run(["run", "--", "-job.py", "--help", "", "a b", "潮"])).toEqual(
    success("['-job.py', '--help', '', 'a b', '潮']"),
  );
});
