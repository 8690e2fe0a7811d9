/** With files in place of topics. */
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { Project } from "../../../bindings/test-support/command.js";
import { kafka } from "./index.js";
import type { WriterSpec, WriterState } from "./specs/specs.js";

// As on Windows, where a descriptor that appends may not truncate.
vi.mock("node:fs", async (original) => ({
  ...(await original()),
  ftruncateSync() {
    throw new Error("EPERM");
  },
}));

function openSink(project: Project, restored?: WriterState, more: Partial<WriterSpec> = {}) {
  const notes: string[] = [];
  const writer = kafka
    .sink({
      properties: {},
      topic: null,
      guarantee: "exactly-once",
      topicFiles: ["a", "b"].map((topic) => [topic, project.path(topic)]),
      value: "text",
      ...more,
    })
    .open({ isCheckpointingEnabled: true, restored, note: (text) => notes.push(text) });
  writer.start();
  return {
    notes,
    write(topic: string, value: string | null, key: string | null = null) {
      writer.write([value, key, topic], 0, null);
    },
    checkpoint: () => writer.snapshot(),
    close: () => writer.close(),
  };
}

const textOf = (project: Project, topic: string) => readFileSync(project.path(topic), "utf8");

test("a restore cuts a file back to the checkpoint, in whatever folder it now is", () => {
  const moved = new Project({ a: "kept\nafter\n" });
  const sink = openSink(moved, { transactions: [], fileSizes: [["a", 5]] }, { topic: "a" });
  sink.write("a", "again");
  sink.close();
  expect(textOf(moved, "a")).toBe("kept\nagain\n");
});

test("a topic first chosen after the checkpoint repeats nothing, even across two restores", () => {
  const project = new Project({ b: "old\n" });
  const first = openSink(project);
  const before = first.checkpoint();
  for (const topic of ["a", "b"]) first.write(topic, "new");
  first.close();

  const second = openSink(project, before);
  second.write("a", "new");
  const between = second.checkpoint();
  second.close();

  const third = openSink(project, between);
  third.write("b", "new");
  third.close();
  expect([textOf(project, "a"), textOf(project, "b")]).toEqual(["new\n", "old\nnew\n"]);
});

test("a restore leaves alone the file of a topic that the sink never chooses", () => {
  const project = new Project({ b: "input\n" });
  const first = openSink(project);
  const saved = first.checkpoint();
  first.close();
  writeFileSync(project.path("b"), "input\nmore\n");
  const second = openSink(project, saved);
  second.write("a", "new");
  second.close();
  expect(textOf(project, "b")).toBe("input\nmore\n");
});

test.for([
  ["k", "v", null],
  ["k", null, null],
  [null, "v", null],
  ["", "v", null],
  ["k", "v\tw", null],
  ["k", "", "shows as a tombstone"],
  [null, "v\tw", "end of a key"],
  ["k\tl", "v", "end of a key"],
  ["k\nl", "v", "line break"],
  ["k", "v\nw", "line break"],
  [null, "", "blank line"],
  ["", null, "blank line"],
] as const)("the key %j with the value %j gets the note %j, once", ([key, value, note]) => {
  const sink = openSink(new Project(), undefined, { hasKeysInFiles: true });
  sink.write("a", value, key);
  sink.write("a", value, key);
  sink.close();
  expect(sink.notes).toEqual(note ? [expect.stringContaining(note)] : []);
});
