import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csv, FileSource, textLines } from "../../entries/files/index.js";
import { folderWith } from "../test-support/folder.js";
import { fileSource } from "./filesystem.js";
import type { FileSourceSpec } from "./specs.js";

function readerOf(folder: string, spec: Partial<FileSourceSpec> = {}, restored?: unknown) {
  const notes: string[] = [];
  let now = 0;
  const source = fileSource({ paths: [folder], format: textLines().choice, ...spec });
  const reader = source.open({ now: () => now, note: (text) => notes.push(text), restored });
  reader.start();
  function read(most: number, time = 0) {
    const records: unknown[] = [];
    now = time;
    reader.read(most, (record) => records.push(record));
    return records;
  }
  return { reader, read, notes };
}

test("a batch is full across files, and short only at the end", () => {
  const { reader, read } = readerOf(folderWith({ a: "1\n2", b: "", c: "3\n4" }));
  expect([read(3), reader.hasEnded]).toEqual([["1", "2", "3"], false]);
  expect([read(3), reader.hasEnded]).toEqual([["4"], true]);
  expect(read(3)).toEqual([]);
});

test("a watching reader finds a new file once the interval has passed, and reads it once", () => {
  const folder = folderWith({ a: "1" });
  const { reader, read } = readerOf(folder, { discoveryInterval: 10 });
  expect(read(5, 0)).toEqual(["1"]);
  writeFileSync(join(folder, "b"), "2");
  expect(read(5, 9)).toEqual([]);
  expect(read(5, 10)).toEqual(["2"]);
  expect([read(5, 20), reader.hasEnded]).toEqual([[], false]);
});

const skipping = { format: csv({ n: "integer" }, { skipBadRows: true }).choice };
const WITH_BAD_ROWS = { a: "n\n1\nx\ny\n2", b: "n\nz\n3" };

test("skipped rows don't shorten a batch, and are counted and reported for each file", () => {
  const folder = folderWith(WITH_BAD_ROWS);
  const { reader, read, notes } = readerOf(folder, skipping);
  expect(read(3)).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  reader.close();
  expect(reader.skippedRecords).toBe(3);
  expect(notes).toEqual([
    `${join(folder, "a")}: skipped 2 bad rows, the first on line 3: in "n", "x" is not an integer.`,
    `${join(folder, "b")}: skipped 1 bad row, on line 2: in "n", "z" is not an integer.`,
  ]);
});

test("it knows where each record of the latest read came from", () => {
  const folder = folderWith(WITH_BAD_ROWS);
  const { reader, read } = readerOf(folder, skipping);
  read(1);
  read(2);
  expect([reader.placeOf(0), reader.placeOf(1)]).toEqual([
    `${join(folder, "a")}, line 5`,
    `${join(folder, "b")}, line 3`,
  ]);
});

test("a restore counts no skipped row twice", () => {
  const folder = folderWith(WITH_BAD_ROWS);
  const first = readerOf(folder, skipping);
  first.read(2);
  const { reader, read } = readerOf(folder, skipping, first.reader.snapshot());
  first.reader.close();
  expect([read(5), reader.skippedRecords]).toEqual([[{ n: 3 }], 3]);
});

const progress = (a: string, b: string, records: number) => ({
  finished: [a],
  current: { path: b, records },
  skippedRows: 0,
});

test.each([
  ["Python", (a, b) => progress(a, b, 1)],
  ["TypeScript", (a, b) => ({ own: { ...progress(a, b, 3), ahead: ["3", "4"] } })],
  ["a table", (a, b) => ({ done: [a], file: b, rows: 1 })],
])("an older position of %s restores, and so do those that follow it", (_, positionIn) => {
  const folder = folderWith({ a: "1", b: "2\n3\n4\n5", c: "6" });
  let position = positionIn(join(folder, "a"), join(folder, "b"));
  const records = [0, 1, 9].flatMap((most) => {
    const { reader, read } = readerOf(folder, {}, position);
    const taken = read(most);
    position = reader.snapshot();
    reader.close();
    return taken;
  });
  expect(records).toEqual(["3", "4", "5", "6"]);
});

test("the position of another kind of source is refused", () => {
  expect(() => readerOf(folderWith(), {}, { records: 3 })).toThrow("another kind of source");
});

test("an iterator goes on from the position of another", () => {
  const source = new FileSource(textLines(), folderWith({ a: "1\n2\n3" }));
  const [first, second] = [source[Symbol.iterator](), source[Symbol.iterator]()];
  first.next();
  second.restoreState(first.snapshotState());
  first.return();
  expect([...second]).toEqual(["2", "3"]);
});
