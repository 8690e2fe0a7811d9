import { expect, test } from "vitest";
import { messageReader } from "../../io/format-choice.js";
import { Losses } from "../../io/losses.js";
import { csv } from "../files/file-formats.js";
import { csvSchema } from "./schemas.js";

const COLUMNS = { name: "string" } as const;

test.each(["", " ", "\n", "a\r\nb", "a\rb"])("one column of CSV reads back %j", (name) => {
  const schema = csvSchema(COLUMNS);
  expect(schema.deserialize(schema.serialize({ name }) as Uint8Array)).toEqual({ name });
});

test.each([
  ["pier\n", { name: "pier" }, undefined],
  ["pier\nquay", { name: "pier" }, expect.stringContaining("left out")],
  ["pier\nquay,1", { name: "pier" }, expect.stringContaining("left out")],
  ["", null, expect.stringContaining("skipped")],
  [",", null, expect.stringContaining("skipped")],
])("what is left of the CSV message %j is counted", (text, record, note) => {
  const losses = new Losses();
  const parse = messageReader(csv(COLUMNS, { header: false, delimiter: "," }).choice, losses);
  expect([parse(Buffer.from(text))[0] ?? null, losses.summary]).toEqual([record, note]);
});
