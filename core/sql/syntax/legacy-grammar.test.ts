import { expect, test } from "vitest";
import { parseLegacyExpressions as parse } from "./parser.js";
import { treeOf } from "./test-support/trees.js";

test.for([
  ["a method is a call on its receiver", "a.plusOne(b).sum", "SUM(PLUS_ONE(a, b))"],
  ["a method takes its name in SQL", "a.upperCase", "UPPER(a)"],
  ["a method binds before a sign", "-a.abs", "-(ABS(a))"],
  ["&& binds before ||, which is OR", "a || b === 1 && !c", "OR(a, AND(=(b, 1), NOT(c)))"],
  ["an alias takes the whole item", "a + 1 as b, c", "+(a, 1) AS b; c"],
  ["double quotes hold a string", '"a""b"', "'a\"b'"],
])("%s", ([, text, expected]) => expect(parse(text).map(treeOf).join("; ")).toBe(expected));

test("a number with a unit is an interval", () => {
  expect(parse("10.minutes")).toMatchObject([{ form: "interval", text: "10", unit: "MINUTE" }]);
});

test.for([
  ["1L", "BIGINT"],
  ["1.5f", "FLOAT"],
  ["1.5", "DOUBLE"],
])("%s is a %s", ([text, type]) => expect(parse(text)).toMatchObject([{ type }]));
