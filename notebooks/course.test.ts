/** Each lesson gives the outputs that it is committed with. `npm run course` writes them anew. */
import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRoot, Project, success } from "../bindings/test-support/command.js";
import { cellsAt, isPicture, joined, shownBy } from "../bindings/test-support/notebooks.js";

const lessons = readdirSync(fromRoot("notebooks")).filter((name) => name.endsWith(".ipynb"));
const pathOf = (lesson: string) => fromRoot(`notebooks/${lesson}`);

test.for(lessons)("%s shows what it is committed with", async (lesson) => {
  const project = new Project();
  const command = ["notebook", "run", pathOf(lesson), "-o", "out.ipynb"];
  expect(await project.run(command)).toEqual(success());
  expect(shownBy(cellsAt(project.path("out.ipynb")))).toEqual(shownBy(cellsAt(pathOf(lesson))));
});

test.for(lessons)("%s has a picture, and its links lead somewhere", (lesson) => {
  const cells = cellsAt(pathOf(lesson));
  expect(cells.flatMap((cell) => cell.outputs ?? []).some(isPicture)).toBe(true);
  const text = cells.map((cell) => joined(cell.source)).join("\n");
  const links = [...text.matchAll(/\]\(([\w-]+\.ipynb)\)/g)].map(([, name]) => name);
  expect(links.filter((name) => !existsSync(pathOf(name)))).toEqual([]);
});
