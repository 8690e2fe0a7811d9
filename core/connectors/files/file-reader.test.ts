import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csv } from "../../entries/files/index.js";
import { folderWith } from "../test-support/folder.js";
import { FileReader } from "./file-reader.js";

const format = { kind: "text" } as const;

test("a batch is full across files, and short only at the end", () => {
  const reader = new FileReader({ format, paths: [folderWith({ a: "1\n2", b: "", c: "3\n4" })] });
  expect([reader.read(3, 0), reader.hasEnded]).toEqual([["1", "2", "3"], false]);
  expect([reader.read(3, 0), reader.hasEnded]).toEqual([["4"], true]);
  expect(reader.read(3, 0)).toEqual([]);
});

test("a watching reader finds a new file once the interval has passed, and reads it once", () => {
  const folder = folderWith({ a: "1" });
  const reader = new FileReader({ format, paths: [folder], discoveryInterval: 10 });
  expect(reader.read(5, 0)).toEqual(["1"]);
  writeFileSync(join(folder, "b"), "2");
  expect(reader.read(5, 9)).toEqual([]);
  expect(reader.read(5, 10)).toEqual(["2"]);
  expect([reader.read(5, 20), reader.hasEnded]).toEqual([[], false]);
});

test("skipped rows don't shorten a batch, and are counted and reported for each file", () => {
  const folder = folderWith({ a: "n\n1\nx\ny\n2", b: "n\nz\n3" });
  const { spec } = csv({ n: "integer" }, { skipBadRows: true });
  const reader = new FileReader({ format: spec, paths: [folder] });
  expect(reader.read(3, 0)).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  reader.close();
  expect(reader.skippedRows).toBe(3);
  expect(reader.takeNotes()).toEqual([
    `${join(folder, "a")}: skipped 2 bad rows, the first on line 3: in "n", "x" is not an integer.`,
    `${join(folder, "b")}: skipped 1 bad row, on line 2: in "n", "z" is not an integer.`,
  ]);
});
