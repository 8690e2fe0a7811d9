/** Each lesson gives the outputs that it is committed with. `npm run course` writes them anew. */
import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRoot, Project, success } from "../bindings/test-support/command.js";
import {
  type Cell,
  cellsAt,
  isPicture,
  joined,
  shownBy,
} from "../bindings/test-support/notebooks.js";

const lessons = readdirSync(fromRoot("notebooks")).filter((name) => name.endsWith(".ipynb"));
const pathOf = (lesson: string) => fromRoot(`notebooks/${lesson}`);
const picturesIn = (cells: Cell[]) =>
  cells
    .flatMap((cell) => cell.outputs ?? [])
    .filter(isPicture)
    .map(({ data }) => joined(data?.["image/svg+xml"]));

test.for(lessons)("%s shows what it is committed with", async (lesson) => {
  const project = new Project();
  const command = ["notebook", "run", pathOf(lesson), "-o", "out.ipynb"];
  expect(await project.run(command)).toEqual(success());
  const [fresh, committed] = [project.path("out.ipynb"), pathOf(lesson)].map(cellsAt);
  expect(shownBy(fresh)).toEqual(shownBy(committed));
  expect(picturesIn(fresh)).toEqual(picturesIn(committed));
});

test.for(lessons)("%s has a picture, and its links lead somewhere", (lesson) => {
  const cells = cellsAt(pathOf(lesson));
  expect(picturesIn(cells)).not.toEqual([]);
  const text = cells.map((cell) => joined(cell.source)).join("\n");
  const links = [...text.matchAll(/\]\(([\w-]+\.ipynb)\)/g)].map(([, name]) => name);
  expect(links.filter((name) => !existsSync(pathOf(name)))).toEqual([]);
});
