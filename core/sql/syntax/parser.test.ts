import { describe, expect, test } from "vitest";
import { parseExpression, parsePath, parseScript, parseStatement } from "./parser.js";
import { MAX_NESTING } from "./rules.js";
import { errorOf } from "./test-support/trees.js";

describe("a script", () => {
  test("is not split at a semicolon in a string, a name or a comment", () => {
    expect(parseScript("SELECT ';' AS `;` /* ; */ -- ;\n, 2")).toHaveLength(1);
  });

  test("may have empty statements, and each other one knows its place", () => {
    expect(parseScript(";USE a;;\n  USE b").map(({ at }) => at)).toEqual([
      { line: 1, column: 2 },
      { line: 2, column: 3 },
    ]);
  });

  test("of comments alone is empty", () => expect(parseScript("-- later\n")).toEqual([]));
});

test("a path's parts may be keywords, or hold dots", () => {
  expect(parsePath("order.`a.b`").parts).toEqual(["order", "a.b"]);
});

describe("a syntax error", () => {
  // A ¶ stands where the error must point.
  test.for([
    ["SELECT a FROM t GROUP ¶a", "Unexpected 'a'. Expected BY."],
    ["SELECT f(g(1 + ¶))", "Unexpected ')'. Expected an expression."],
    ["SELECT 1 FROM t LIMIT ¶1.5", "Expected a whole number or ALL."],
    ["SELECT ¶order FROM t", "If it is a name, put it in backticks."],
    ["SELECT 1 +¶  \n\n", "The text ends too soon."],
    ["SELECT 'two\nlines' /* and\nmore */ ¶)", "Unexpected ')'."],
    ["SELECT\n  ¶`a FROM t", "This name is never closed."],
    ["SELECT 1 ¶/* one", "This comment is never closed."],
    ["SELECT ¶🌊", "Unexpected character '🌊'."],
    ["TABLE t ¶/*+ OPTIONS('a' 'b') */", "Expected '='."],
    ["USE a; ¶USE b", "Run one statement at a time."],
  ])("in %j says: %s", ([marked, reason]) => {
    const before = marked.slice(0, marked.indexOf("¶")).split("\n");
    expect(errorOf(() => parseStatement(marked.replace("¶", "")))).toMatchObject({
      kind: "parse",
      reason: expect.stringContaining(reason),
      at: { line: before.length, column: before[before.length - 1].length + 1 },
    });
  });

  test("in a long line shows only what is near, with the mark under the fault", () => {
    const { message } = errorOf(() => parseExpression(`${"a + ".repeat(100)}) + b`));
    const [, shown, mark] = message.split("\n");
    expect(shown.length).toBeLessThan(80);
    expect(shown.slice(mark.indexOf("^"))).toBe(") + b");
  });
});

test("brackets may nest up to the limit, and no further", () => {
  const nested = (depth: number) => parseExpression(`${"(".repeat(depth)}a${")".repeat(depth)}`);
  expect(nested(MAX_NESTING - 1)).toMatchObject({ parts: ["a"] });
  expect(() => nested(MAX_NESTING)).toThrow("nested more than 64 deep");
});
