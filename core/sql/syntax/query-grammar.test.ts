import { describe, expect, test } from "vitest";
import type { From, Select } from "./ast.js";
import { query } from "./query-grammar.js";
import { parse } from "./rules.js";
import { nestingOf, treeOf } from "./test-support/trees.js";

const select = (sql: string) => parse(query, sql) as Select;
const from = (sql: string) => select(`SELECT * FROM ${sql}`).from as From;

describe("queries nest", () => {
  test.for([
    ["SELECT 1 UNION SELECT 2 INTERSECT SELECT 3", "union(1, intersect(2, 3))"],
    ["SELECT 1 EXCEPT SELECT 2 UNION SELECT 3", "union(minus(1, 2), 3)"],
    ["SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT 3", "union all(1, 2, 3)"],
    ["SELECT 1 UNION ALL SELECT 2 UNION SELECT 3", "union(union all(1, 2), 3)"],
    ["SELECT 1 UNION SELECT 2 LIMIT 1", "ordered(union(1, 2))"],
    ["SELECT 1 UNION (SELECT 2 LIMIT 1)", "union(1, ordered(2))"],
  ])("%s as %s", ([sql, expected]) => expect(nestingOf(parse(query, sql))).toBe(expected));
});

describe("joins nest", () => {
  test.for([
    ["a JOIN b ON x LEFT OUTER JOIN c ON y", "left(inner(a, b), c)"],
    ["a FULL JOIN (b JOIN c ON x) ON y", "full(a, inner(b, c))"],
    ["a, b CROSS JOIN c", "inner(inner(a, b), c)"],
  ])("%s as %s", ([sql, expected]) => expect(nestingOf(from(sql))).toBe(expected));
});

describe("grouping sets", () => {
  test.for<[string, string[]]>([
    ["(a, b)", ["a b"]],
    ["ROLLUP (a, b)", ["a b", "a", ""]],
    ["ROLLUP ((a, b), c)", ["a b c", "a b", ""]],
    ["CUBE (a, b)", ["a b", "a", "b", ""]],
    ["GROUPING SETS (a, ROLLUP (b))", ["a", "b", ""]],
  ])("%s stands for %j", ([sql, expected]) => {
    const sets = select(`SELECT 1 GROUP BY ${sql}`).groupBy?.[0];
    expect(sets?.map((keys) => keys.map(treeOf).join(" "))).toEqual(expected);
  });
});

test("an alias needs AS only if it is a keyword", () => {
  expect(nestingOf(select("SELECT a b, c AS order"))).toBe("a AS b, c AS order");
});

test("a keyword after a table is no alias", () => {
  expect(select("SELECT * FROM t WHERE a")).toMatchObject({
    from: { alias: undefined },
    where: { parts: ["a"] },
  });
});

test.for(["LIMIT 3 OFFSET 2", "OFFSET 2 LIMIT 3", "OFFSET 2 ROWS FETCH NEXT 3 ROWS ONLY"])(
  "%s skips two rows and takes three",
  (clause) => expect(parse(query, `TABLE t ${clause}`)).toMatchObject({ offset: 2, fetch: 3 }),
);

test("LIMIT 0 is a limit", () => {
  expect(parse(query, "TABLE t LIMIT 0")).toMatchObject({ kind: "ordered", fetch: 0 });
});

test("an OPTIONS hint gives its table's options", () => {
  expect(from("t /*+ OPTIONS('path' = 'in') */ AS x")).toMatchObject({ options: { path: "in" } });
});

test("a table argument's PARTITION BY ends before the next argument", () => {
  expect(from("SESSION(TABLE t PARTITION BY a, b, DESCRIPTOR(ts), gap => 1)")).toMatchObject({
    args: [
      { kind: "table", partitionBy: [{ parts: ["a"] }, { parts: ["b"] }] },
      { kind: "descriptor" },
      { kind: "value", name: "GAP" },
    ],
  });
});
