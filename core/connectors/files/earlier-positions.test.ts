import { join } from "node:path";
import { expect, test } from "vitest";
import { INT, STRING } from "../../data/types.js";
import { csv } from "../../entries/files/index.js";
import { rowOf } from "../../formats/test-support/formats.js";
import { folderWith } from "../test-support/folder.js";
import { recordsAsCountedNow } from "./earlier-positions.js";

const CSV = { kind: "csv", delimiter: ",", quote: '"', escape: "" };
const PAIRS = { ...CSV, type: rowOf(INT, INT) };

test.each<[string, object, string, number[]]>([
  ["empty lines of one column", { ...CSV, type: rowOf(STRING) }, 'a\n\n"b\nb"\n\nc', [1, 3, 5]],
  ["rows of empty cells", { ...PAIRS, header: true }, "a,b\n,\n1,1\n\n,\n2,2\n3,3", [2, 4, 5]],
  ["bad rows", { ...PAIRS, skipBadRows: true }, "1;1\nx,1\n1,1,1\n2,2,,\n\n3,3", [2, 2, 4]],
  [
    "arrays of rows",
    { kind: "json", type: rowOf(INT), skipBadRows: true },
    "{}\n[{},{}]\noops\n{}\n{} x\n{}",
    [1, 4, 6],
  ],
  [
    "empty records",
    { kind: "tolerant-csv", ...csv({ a: "string" }).choice.spec },
    'a\nx\n""\ny\n\nz',
    [1, 3, 4],
  ],
])("the first release's counts of 1, 2 and 3 allow for %s", (_, spec, text, counts) => {
  const path = join(folderWith({ in: text }), "in");
  expect([1, 2, 3].map((n) => recordsAsCountedNow(path, { name: spec.kind, spec }, n))).toEqual(
    counts,
  );
});
