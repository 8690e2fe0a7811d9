import { expect, test } from "vitest";
import { hasPython, ON_CPYTHON, Project, Running, success } from "../test-support/command.js";

// The integration tests have Apache's package. Here any other `pyflink` shows the same fault.
test.skipIf(!hasPython())("a script is surveyed beside a pyflink that is not ours", async () => {
  const { folder } = new Project({
    "pyflink/__init__.py": "",
    "pyflink/datastream.py": "class SinkFunction: ...\nclass SourceFunction: ...",
    "job.py": "from pyflink import absent",
    "survey.py": `
      import pyflink
      from ebbtide._submit.obstacles import Survey
      print(*(each.name for each in Survey("job.py").obstacles()))`,
  });
  const outcome = await new Running("python3", ["survey.py"], folder, ON_CPYTHON).finish();
  expect(outcome).toEqual(success("pyflink.absent"));
});
