import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRoot, Project } from "../../bindings/test-support/command.js";

test("the README's picture is what its script draws. `npm run course` writes it anew", async () => {
  const project = new Project();
  await project.run(["explain", fromRoot("docs/pictures/late_record.py"), "-o", "new.svg"]);
  expect(readFileSync(project.path("new.svg"), "utf8")).toBe(
    readFileSync(fromRoot("docs/pictures/late_record.svg"), "utf8"),
  );
});
