import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesIn, folderWith } from "../test-support/folder.js";
import { fileSink } from "./filesystem.js";
import type { FileSinkSpec } from "./specs.js";
import { bucketNamer } from "./time-buckets.js";

const never = { maxPartBytes: 1e9, rolloverInterval: 1e9, inactivityInterval: 1e9 };

function writerWith(spec: Partial<FileSinkSpec> = {}) {
  const folder = spec.folder ?? folderWith();
  const sink = fileSink({
    folder,
    format: { name: "text", spec: null },
    rolling: never,
    bucketCheckInterval: 1,
    partPrefix: "part",
    partSuffix: "",
    ...spec,
  });
  let now = 0;
  const open = sink.open({ now: () => now, isCheckpointingEnabled: false });
  const writer = {
    write(records: unknown[], time: number) {
      now = time;
      for (const record of records) open.write(record);
      open.flush();
    },
    commit: () => open.finish(),
  };
  return { writer, folder, files: () => filesIn(folder) };
}

test("a part is hidden until it is committed", () => {
  const { writer, files } = writerWith({ partPrefix: "tide", partSuffix: ".txt" });
  writer.write(["a"], 0);
  expect(files()).toEqual({ ".tide-ID-0.txt.inprogress.ID": "a\n" });
  writer.commit();
  expect(files()).toEqual({ "tide-ID-0.txt": "a\n" });
});

test("no record, no file", () => {
  const { writer, files } = writerWith();
  writer.write([], 0);
  writer.commit();
  expect(files()).toEqual({});
});

test("a part rolls once it is past its size in bytes", () => {
  const { writer, files } = writerWith({ rolling: { ...never, maxPartBytes: 3 } });
  writer.write(["é", "b", "c"], 0);
  expect(files()).toEqual({ "part-ID-0": "é\nb\n", ".part-ID-1.inprogress.ID": "c\n" });
});

test("a part rolls at its age, however busy", () => {
  const { writer, files } = writerWith({ rolling: { ...never, rolloverInterval: 10 } });
  for (const now of [0, 9, 10]) writer.write([String(now)], now);
  expect(files()).toEqual({ "part-ID-0": "0\n9\n", ".part-ID-1.inprogress.ID": "10\n" });
});

test("a part rolls after a time with no record", () => {
  const { writer, files } = writerWith({ rolling: { ...never, inactivityInterval: 10 } });
  writer.write(["a"], 0);
  writer.write(["b"], 9);
  writer.write([], 18);
  expect(Object.keys(files())).toEqual([".part-ID-0.inprogress.ID"]);
  writer.write([], 19);
  expect(files()).toEqual({ "part-ID-0": "a\nb\n" });
});

test("with no limits, parts roll at each bucket check", () => {
  const { writer, files } = writerWith({ rolling: undefined, bucketCheckInterval: 10 });
  writer.write(["a"], 0);
  writer.write(["b"], 9);
  writer.write([], 10);
  expect(files()).toEqual({ "part-ID-0": "a\nb\n" });
});

test("buckets follow the time of writing", () => {
  const { writer, files } = writerWith({ timeBuckets: { pattern: "dd/HH", timeZone: "UTC" } });
  writer.write(["a"], 3_599_999);
  writer.write(["b"], 3_600_000);
  writer.commit();
  expect(files()).toEqual({ "01/00/part-ID-0": "a\n", "01/01/part-ID-1": "b\n" });
});

test("a bucket cannot lead out of the folder", () => {
  const { writer } = writerWith({ recordsHaveBuckets: true });
  expect(() => writer.write([["x/../../y", "a"]], 0)).toThrow("not a folder inside");
});

test("an earlier job's parts are not overwritten", () => {
  const { writer, files } = writerWith({
    folder: folderWith({ "part-0-0": "old" }),
    writerId: "0",
  });
  writer.write(["new"], 0);
  writer.commit();
  expect(files()).toEqual({ "part-0-0": "old", "part-0-1": "new\n" });
});

test("UTF-16 has one byte-order mark in each part", () => {
  const { writer, folder } = writerWith({
    format: { name: "text", spec: null, charset: "UTF-16" },
    writerId: "0",
  });
  writer.write(["a", "b"], 0);
  writer.commit();
  expect(readFileSync(join(folder, "part-0-0"), "hex")).toBe("feff0061000a0062000a");
});

test("a character that the charset lacks is an error", () => {
  const { writer } = writerWith({ format: { name: "text", spec: null, charset: "ISO-8859-1" } });
  expect(() => writer.write(["5 €"], 0)).toThrow('ISO-8859-1 has no "€"');
});

test("a file where the folder should be is named", () => {
  const { writer } = writerWith({ folder: join(folderWith({ out: "" }), "out") });
  expect(() => writer.write(["a"], 0)).toThrow("out: a file is in the way.");
});

test.each([
  ["yyyy-MM-dd--HH", "UTC", "2024-07-04--23"],
  ["yyyy-MM-dd--HH", "Europe/Paris", "2024-07-05--01"],
  ["'day='yy.D/h a", "GMT-08:00", "day=24.186/3 PM"],
  ["YYYY-ww XXX", "+05:30", "2024-27 +05:30"],
  ["EEE d MMMM HHmmss.SSS", "+05:30", "Fri 5 July 043506.007"],
])("the bucket pattern %s in %s", (pattern, timeZone, expected) => {
  expect(bucketNamer({ pattern, timeZone })(Date.parse("2024-07-04T23:05:06.007Z"))).toBe(expected);
});

test("an unknown letter or zone is refused", () => {
  expect(() => bucketNamer({ pattern: "BB" })).toThrow('has "BB", which is not supported');
  expect(() => bucketNamer({ pattern: "HH", timeZone: "Atlantis" })).toThrow("is unknown");
});
