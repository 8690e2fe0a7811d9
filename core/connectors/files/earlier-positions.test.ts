import { join } from "node:path";
import { expect, test } from "vitest";
import { csv } from "../../entries/files/index.js";
import type { FormatSpec } from "../../formats/format.js";
import { folderWith } from "../test-support/folder.js";
import { recordsAsCountedNow } from "./earlier-positions.js";

const typeOf = (...kinds: string[]) => ({
  kind: "row",
  positional: true,
  fields: kinds.map((kind, i) => ({ name: "ab"[i], type: { kind } })),
});
const CSV = { kind: "flinkCsv", delimiter: ",", quote: '"', escape: "" };
const PAIRS = { ...CSV, type: typeOf("int", "int") };

test.each<[string, object, string, number[]]>([
  ["empty lines of one column", { ...CSV, type: typeOf("string") }, 'a\n\n"b\nb"\n\nc', [1, 3, 5]],
  ["rows of empty cells", { ...PAIRS, header: true }, "a,b\n,\n1,1\n\n,\n2,2\n3,3", [2, 4, 5]],
  ["bad rows", { ...PAIRS, skipBadRows: true }, "1;1\nx,1\n1,1,1\n2,2,,\n\n3,3", [2, 2, 4]],
  [
    "arrays of rows",
    { kind: "flinkJson", type: typeOf("int"), skipBadRows: true },
    "{}\n[{},{}]\noops\n{}\n{} x\n{}",
    [1, 4, 6],
  ],
  ["empty records", csv({ a: "string" }).spec, 'a\nx\n""\ny\n\nz', [1, 3, 4]],
])("the first release's counts of 1, 2 and 3 allow for %s", (_, format, text, counts) => {
  const path = join(folderWith({ in: text }), "in");
  expect([1, 2, 3].map((n) => recordsAsCountedNow(path, format as FormatSpec, n))).toEqual(counts);
});
