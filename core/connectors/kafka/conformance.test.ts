/** With files in place of topics. `conformance.integration.ts` does the same on a broker. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { checkSink, checkSource, registerFormat } from "../../entries/connectors.js";
import { jsonLines } from "../../entries/files/file-formats.js";
import { folderWith } from "../test-support/folder.js";
import { kafka } from "./index.js";
import { copyThroughPackedFormat } from "./test-support/packed-format.js";

function sourceOf(files: Record<string, string>, value: unknown) {
  const folder = folderWith(files);
  const topics = Object.keys(files);
  const topicFiles = topics.map((topic) => [topic, join(folder, topic)]);
  const start = { kind: "earliest" };
  return kafka.source({ properties: {}, subscription: { topics }, start, topicFiles, value });
}

test("a source of two topics restores at every position", () =>
  checkSource(sourceOf({ a: "1\n\n2\n3", b: "4\n5\n" }, "text"), ["1", "2", "3", "4", "5"]));

test("a source restores in the midst of a message with several records", async () => {
  registerFormat("digits", {
    decoder: () => ({ message: (bytes) => [...bytes].map((b) => b - 48) }),
  });
  await checkSource(sourceOf({ a: "12345\n6\n78" }, { name: "digits" }), [1, 2, 3, 4, 5, 6, 7, 8]);
});

test("a read makes up for messages that hold no record, and says where each record is", () => {
  const source = sourceOf({ a: "1\nnull\n\n2\n3" }, jsonLines("any").choice);
  const reader = source.open({ note() {} });
  const records = [];
  reader.start();
  reader.read(2, (record) => records.push(record));
  expect(records).toEqual([1, 2]);
  expect(reader.placeOf(1)).toMatch(/a, line 4$/);
  reader.close();
});

test.for(["exactly-once", "at-least-once"])("a sink that is %s is so", (guarantee) => {
  function newTarget() {
    const path = join(folderWith({}), "out");
    const topicFiles = [["out", path]];
    return {
      sink: kafka.sink({ properties: {}, topic: "out", guarantee, topicFiles, value: "text" }),
      shown: () => (readFileSync(path, "utf8").match(/.+/g) ?? []).map((line) => [line]),
    };
  }
  return checkSink(
    newTarget,
    [..."abcdef"].map((value) => [value]),
    guarantee,
  );
});

test("a user's format serves for keys and values", async () => {
  const path = join(folderWith({}), "pairs");
  vi.stubEnv("EBBTIDE_TOPICS", `pairs=${path}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(
    await copyThroughPackedFormat("unused", "pairs", [
      [65, 66],
      [67, 68],
    ]),
  ).toEqual([
    { k: 65, v: 66 },
    { k: 67, v: 68 },
  ]);
  expect(readFileSync(path, "utf8")).toBe("A\tB\nC\tD\n");
});
