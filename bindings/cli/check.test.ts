import { expect, test } from "vitest";
import { Project } from "../test-support/command.js";

test("check names what is missing with its line, and does not run the script", async () => {
  const project = new Project({
    "job.py": `
      from pyflink.datastream.connectors.pulsar import PulsarSource
      print("it ran")
      PulsarSource.builder()`,
  });
  const { status, stdout } = await project.run(["check", "job.py"]);
  expect(status).toBe(1);
  expect(stdout).toMatch(/job\.py:3.*PulsarSource/);
  expect(stdout).not.toContain("it ran");
});

test("check passes a script that only uses what we have", async () => {
  const project = new Project({ "job.py": "from pyflink.common import Row\nRow(1)" });
  expect((await project.run(["check", "job.py"])).status).toBe(0);
});
