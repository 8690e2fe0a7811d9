import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import "../../entries/built-in-formats.js";
import { INT } from "../../data/types.js";
import type { SourceReader } from "../../io/connector.js";
import { TableOptions } from "../../io/options.js";
import { folderWith } from "../test-support/folder.js";
import { kafka } from "./index.js";

test("a JSON array gives each of its rows, also across a checkpoint in their midst", () => {
  const folder = folderWith({
    in: '[{"n":1},{"n":2},{"n":3.5}]\n[]\n{"n":4.5}\n[{"n":5},{"n":6}]',
  });
  vi.stubEnv("EBBTIDE_TOPICS", `t=${join(folder, "in")}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const options = { topic: "t", format: "json", "properties.bootstrap.servers": "unused" };
  const notes: string[] = [];
  const open = (restored?: unknown) => {
    const table = {
      columns: [{ name: "n", type: INT }],
      metadata: [],
      primaryKey: null,
      partitionKeys: [],
      options: new TableOptions(Object.entries(options), "t"),
    };
    const context = { restored, note: (text: string) => notes.push(text) };
    const reader = kafka.source(kafka.fromTableOptions(table, "source")).open(context);
    reader.start();
    return reader;
  };
  const take = (reader: SourceReader, most: number) => {
    const values: unknown[] = [];
    reader.read(most, (row) => values.push((row as unknown[])[0]));
    return values;
  };

  const first = open();
  expect(take(first, 2)).toEqual([1, 2]);
  const second = open(first.snapshot?.());
  first.close?.();
  expect([take(second, 3), second.hasEnded]).toEqual([[3, 4, 5], false]);
  expect([take(second, 9), second.hasEnded]).toEqual([[6], true]);
  expect(notes).toEqual([
    'Topic t: 1 value or row was not read as written. 1 in "n": 3.5 became 3.',
    'Topic t: 1 value or row was not read as written. 1 in "n": 4.5 became 4.',
  ]);
});
