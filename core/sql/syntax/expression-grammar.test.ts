import { describe, expect, test } from "vitest";
import { parseExpression } from "./parser.js";
import { treeOf } from "./test-support/trees.js";

const tree = (sql: string) => treeOf(parseExpression(sql));

describe("precedence", () => {
  test.for([
    ["a product binds before a sum", "a + b * c", "+(a, *(b, c))"],
    ["brackets come first, and leave no node", "((a + b)) * c", "*(+(a, b), c)"],
    ["equals go from the left", "a - b + c", "+(-(a, b), c)"],
    ["|| binds as a product does", "a + b || c * d", "+(a, *(||(b, c), d))"],
    ["a sign binds before a product", "-a * b", "*(-(a), b)"],
    ["an index and a field bind before a sign", "-a[1].b", "-(field(ITEM(a, 1), b))"],
    ["a sum binds before a comparison", "a < b + 1", "<(a, +(b, 1))"],
    ["IS NULL takes the whole comparison", "a = b IS NULL", "IS NULL(=(a, b))"],
    ["NOT takes the whole comparison", "NOT a = b", "NOT(=(a, b))"],
    ["NOT binds before AND, and AND before OR", "a OR NOT b AND c", "OR(a, AND(NOT(b), c))"],
    ["BETWEEN takes one AND", "a BETWEEN 1 AND 2 AND b", "AND(BETWEEN(a, 1, 2), b)"],
    ["a run of ORs is one call", "a OR b OR c", "OR(a, b, c)"],
  ])("%s", ([, sql, expected]) => expect(tree(sql)).toBe(expected));
});

describe("special syntax becomes a plain call", () => {
  test.for([
    ["a != b", "<>(a, b)"],
    ["a NOT IN (1, 2)", "NOT(IN(a, 1, 2))"],
    ["a NOT LIKE 'x' ESCAPE '!'", "NOT(LIKE(a, 'x', '!'))"],
    ["a is not distinct from b", "IS NOT DISTINCT FROM(a, b)"],
    ["(a, b)", "ROW(a, b)"],
    ["CASE WHEN a THEN 1 END", "CASE(a, 1, NULL)"],
    ["CASE a WHEN 1, 2 THEN b ELSE c END", "CASE(=(a, 1), b, =(a, 2), b, c)"],
    ["EXTRACT(DAY FROM a)", "EXTRACT(DAY, a)"],
    ["POSITION(a IN b)", "POSITION(a, b)"],
    ["TRIM(LEADING FROM a)", "TRIM(LEADING, ' ', a)"],
  ])("%s is %s", ([sql, expected]) => expect(tree(sql)).toBe(expected));

  test("greater than ALL is not less than or equal to any", () => {
    expect(parseExpression("a > ALL (TABLE t)")).toMatchObject({
      name: "NOT",
      args: [{ kind: "subquery", form: "in", comparison: "<=" }],
    });
  });
});

describe("literals", () => {
  test.for(["1.50", ".5", "1e-3", "9223372036854775807"])("%s keeps its digits", (text) => {
    expect(parseExpression(text)).toMatchObject({ form: "number", text });
  });

  test("a minus sign is part of its number", () => {
    expect(parseExpression("- 2147483648")).toMatchObject({ form: "number", text: "-2147483648" });
  });

  test("a minus between numbers subtracts", () => expect(tree("3 -1")).toBe("-(3, 1)"));

  test.for([
    ["a doubled quote is one", "'it''s'", "it's"],
    ["a backslash escapes nothing", "'a\\n'", "a\\n"],
    ["a comment's marks are text", "'-- /* */'", "-- /* */"],
    ["pieces are joined", "'ebb'\n'tide'", "ebbtide"],
    ["U& reads code points", "U&'\\00e9\\+01F30A\\\\'", "é🌊\\"],
  ])("in a string, %s", ([, sql, text]) => {
    expect(parseExpression(sql)).toMatchObject({ form: "string", text });
  });

  test("bytes have the length of their digits", () => {
    expect(parseExpression("x'0aFF'")).toMatchObject({ value: "0aFF", type: "BINARY(2)" });
  });

  test("an interval's units lose their plural and precision", () => {
    const interval = parseExpression("INTERVAL '1 02' DAYS(3) TO HOUR");
    expect(interval).toMatchObject({ text: "1 02", unit: "DAY", toUnit: "HOUR" });
  });

  test("an interval's two signs cancel", () => expect(tree("INTERVAL -'-5' DAY")).toBe("5"));
});

describe("names", () => {
  test.for([
    ["a name keeps its case", "Gauge.Level", ["Gauge", "Level"]],
    ["any script's letters need no quotes", "潮位_1", ["潮位_1"]],
    ["a quoted dot divides nothing", "`a.b`.c", ["a.b", "c"]],
    ["a doubled backtick is one", "`a``b`", ["a`b"]],
    ["a quoted keyword is a name", "`null`", ["null"]],
    ["a keyword after a dot is a name", "t.order", ["t", "order"]],
    ["DATE with no string is a name", "date", ["date"]],
  ] as const)("%s", ([, sql, parts]) => {
    expect(parseExpression(sql)).toMatchObject({ kind: "name", parts });
  });

  test("comments are passed over", () => {
    expect(tree("a /* - b\n */ + c -- * d")).toBe("+(a, c)");
  });
});

describe("calls", () => {
  test("an aggregate keeps its DISTINCT and FILTER", () => {
    expect(parseExpression("SUM(DISTINCT a) FILTER (WHERE b)")).toMatchObject({
      distinct: true,
      filter: { parts: ["b"] },
    });
  });

  test("a frame with one bound ends at the current row", () => {
    const frame = { unit: "rows", from: { distance: { text: "2" } }, to: { kind: "current" } };
    expect(parseExpression("SUM(a) OVER (ROWS 2 PRECEDING)")).toMatchObject({ over: { frame } });
  });
});
