import { expect, test } from "vitest";
import { read } from "../../connectors/test-support/folder.js";
import { jsonLines } from "../../entries/files/index.js";
import { fileOf } from "../test-support/formats.js";

const encode = (record: unknown) => fileOf(jsonLines().choice, [record]);
const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);

test("each line is a value, and blank lines are skipped", () => {
  expect(read(jsonLines(), '{"a":1}\r\n\r\n null\n[2]')).toEqual([{ a: 1 }, null, [2]]);
});

test("integers past 2^53 are bigints, and other numbers are not", () => {
  const line = '{"a":[9007199254740993,9007199254740991,1e300,0.5],"b":1,"b":2}';
  expect(read(jsonLines(), line)).toEqual([{ a: [2n ** 53n + 1n, 2 ** 53 - 1, 1e300, 0.5], b: 2 }]);
});

test("a key called __proto__ is data", () => {
  const [value] = read(jsonLines(), '{"__proto__":{"n":9007199254740993}}');
  expect(Object.entries(value as object)).toEqual([["__proto__", { n: 2n ** 53n + 1n }]]);
});

test("declared fields are picked and converted", () => {
  const format = jsonLines({
    id: "bigint",
    code: "string",
    n: "number",
    toString: "string?" as const,
  });
  const line = '{"n":"2.5","id":9007199254740993,"code":1.10,"other":0}';
  expect(read(format, line)).toEqual([
    { id: 2n ** 53n + 1n, code: "1.10", n: 2.5, toString: null },
  ]);
});

test.each([
  ['{"n":1.5}', 'in "n", "1.5" is not an integer.'],
  ['{"n":[1]}', 'in "n", [1] is not a single value.'],
  ["{}", 'in "n", the value is missing.'],
  ["[1]", "[1] is not an object."],
  ['{"n":1,}', "a comma with nothing after it"],
  ['{"n": NaN}', "NaN and Infinity must be in quotes"],
  ["{'n': 1}", "text must be in double quotes"],
  [`{"n":${"9".repeat(1001)}}`, "a number is longer than the limit"],
])("a bad line is named, with its cause (%#)", (line, cause) => {
  const reading = () => read(jsonLines({ n: "integer" }), `{"n":0}\n${line}`);
  expect(reading).toThrow("in, line 2: ");
  expect(reading).toThrow(cause);
});

test("bad lines can be skipped, but not a file of indented JSON", () => {
  const skipping = jsonLines("any", { skipBadRows: true });
  expect(read(skipping, "1\n{oops\n2")).toEqual([1, 2]);
  expect(() => read(skipping, "[\n  1\n]")).toThrow("line 1: this JSON spans lines");
});

test("nesting stops at 100 levels, but brackets in strings don't count", () => {
  expect(read(jsonLines(), `${nested(100)}\n"\\"${"[".repeat(300)}"`)).toHaveLength(2);
  expect(() => read(jsonLines(), nested(101))).toThrow("deeper than the limit of 100 levels");
  expect(() => read(jsonLines(), nested(1_000_000))).toThrow("deeper than the limit");
});

test("what JSON lacks is written without loss", () => {
  const record = {
    id: 2n ** 63n,
    m: new Map([["a", new Set([1])]]),
    x: Number.NaN,
    at: new Date(0),
  };
  expect(encode(record)).toBe(
    '{"id":9223372036854775808,"m":{"a":[1]},"x":"NaN","at":"1970-01-01T00:00:00.000Z"}\n',
  );
});

test("an object that looks like the parser's own numbers is written as it is", () => {
  expect(encode({ a: { isLosslessNumber: true } })).toBe('{"a":{"isLosslessNumber":true}}\n');
});
