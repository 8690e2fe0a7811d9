import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { aggregateFunctionNames, scalarFunctionNames } from "../expressions/index.js";

/** What `a[i]` and `row.field` are called inside. */
const UNSPOKEN = ["ITEM", "FIELD"];

test("the manual lists every function", () => {
  const page = readFileSync(new URL("../../../docs/sql-functions.md", import.meta.url), "utf8");
  const listed = new Set(page.match(/(?<=`)\w+/g));
  const names = [...scalarFunctionNames(), ...aggregateFunctionNames()];
  expect(names.filter((name) => !listed.has(name)).sort()).toEqual(UNSPOKEN.toSorted());
});
