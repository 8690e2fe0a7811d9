import { expect, test } from "vitest";
import {
  arrayType,
  BIGINT,
  decimalType,
  INT,
  type SqlType,
  STRING as TEXT,
} from "../../data/types.js";
import type { FormatChoice } from "../../io/format.js";
import { messageReader } from "../../io/format-choice.js";
import { Losses } from "../../io/losses.js";
import { fileOf, parserOf, rowOf } from "../test-support/formats.js";
import type { FlinkCsvSpec } from "./flink-csv.js";

function spec(types: SqlType[], options: Partial<FlinkCsvSpec> = {}): FormatChoice {
  const dialect = { delimiter: ",", quote: '"', escape: "", lineEnding: "\n" };
  return { name: "csv", spec: { type: rowOf(...types), ...dialect, ...options } };
}

const parseMessage = (choice: FormatChoice, text: string) =>
  messageReader(choice)(Buffer.from(text))[0];

test.each<[string, Partial<FlinkCsvSpec>, string, unknown[]]>([
  ["text keeps its spaces", {}, " x , 1 ", [" x ", 1]],
  ["a missing cell is null", {}, "x", ["x", null]],
  ["blank lines are skipped", {}, "\n \nx,1", ["x", 1]],
  ["empty cells are a row if they spell null", { nullLiteral: "" }, ",\nx,1", [null, null]],
  ["the null literal", { nullLiteral: "-" }, "-,-", [null, null]],
  ["comments", { comments: true }, "# x,0\nx,1", ["x", 1]],
  ["a header and a skipped row", { header: true, skipFirstRow: true }, "p,q\nx,0\nx,1", ["x", 1]],
  ["another quote", { quote: "'" }, "'x,''\"',1", ["x,'\"", 1]],
  ["no quote", { quote: "" }, '"x,1', ['"x', 1]],
  ["escapes", { escape: "\\" }, 'x\\,\\"\\\\\\n,1', ['x,"\\\n', 1]],
  ["escapes in quotes", { escape: "\\" }, '"x\\"""\\\\",1', ['x""\\', 1]],
  ["an escaped line break", { escape: "\\" }, 'x\\\ny,"1"', ["x\ny", 1]],
  ["an escaped line break before a quote", { escape: "\\" }, 'x\\n"y,1', ['x\n"y', 1]],
  ["a quote as the escape character", { escape: '"' }, '"x""y",1', ['x"y', 1]],
  ["line breaks in quotes stay as they are", {}, '"a\r\nb\rc\n",1\r\n', ["a\r\nb\rc\n", 1]],
  ["extra cells, where allowed", { allowsExtraCells: true }, "x,1,2", ["x", 1]],
])("%s", (_, options, text, row) => {
  expect(parseMessage(spec([TEXT, INT], options), text)).toEqual(row);
});

test.each<[Partial<FlinkCsvSpec>, string, string]>([
  [{}, "x,1,2", "it has 3 cells, but the schema has 2."],
  [{}, "x;1", 'its cells are separated by ";", but the schema\'s separator is ",".'],
  [{ rules: "row" }, "x", "it has 1 cell, but the schema has 2."],
  [{ header: true }, "a;b\nx;1,5", 'its cells are separated by ";"'],
  [{}, "1,5;2,5", 'it seems to have ";" between its cells and decimal commas'],
  [{}, "x,2147483648", "2147483648 does not fit an integer of 32 bits."],
  [{ header: true, strictHeader: true }, "b,a", 'the header is "b, a", but the schema has "a, b".'],
])("with %j, %j is refused", (options, text, message) => {
  expect(() => parseMessage(spec([TEXT, INT], options), text)).toThrow(message);
});

test("a header in another order is reported, since it does not move the columns", () => {
  const parser = parserOf(spec([TEXT, TEXT], { header: true }), "b,a\n1,2");
  expect(parser.next()).toEqual(["1", "2"]);
  expect(parser.note).toContain("read by their position");
});

test("decimal commas between semicolons are refused, or noted where Flink reads them", () => {
  const three = spec([TEXT, INT, INT]);
  expect(() => parseMessage(three, "pier;3;1,5")).toThrow('its cells are separated by ";"');
  const losses = new Losses();
  const parser = parserOf(spec([TEXT, INT]), "pier;1,5\nlock;2,25\na;b,7", losses);
  expect([parser.next(), parser.next(), parser.next()]).toHaveLength(3);
  expect(losses.summary).toContain('2 rows, the first on line 1: it seems to have ";" between');
});

test("a long is exact to both of its ends", () => {
  const longs = spec([BIGINT, BIGINT]);
  const ends = "-9223372036854775808,9223372036854775807";
  expect(parseMessage(longs, ends)).toEqual([-(2n ** 63n), 2n ** 63n - 1n]);
  expect(() => parseMessage(longs, "0,9223372036854775808")).toThrow("64 bits");
});

test("a decimal is rounded to its scale, and is null past its precision", () => {
  const decimals = spec([arrayType(decimalType(4, 2))]);
  expect(parseMessage(decimals, "1.005;-1.005;-0.001;1e1")).toEqual([[101, -101, 0, 1000]]);
  expect(parseMessage(decimals, "99.995")).toEqual([[null]]);
});

test.each([
  ["tea", "tea"],
  ["=1-1", "=1-1"],
  ["green tea", '"green tea"'],
  ['a"b', '"a""b"'],
  ["x".repeat(25), `"${"x".repeat(25)}"`],
  ["a\\b", '"a\\b"'],
  [null, ""],
])("%j is written as %s", (text, cell) => {
  expect(fileOf(spec([TEXT, INT]), [[text, -1]])).toBe(`${cell},-1\n`);
});
