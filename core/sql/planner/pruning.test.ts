import { expect, test } from "vitest";
import { namesOf } from "./relations.js";
import { columnNames, nodeOf, shapeOf } from "./test-support/plans.js";

test("a join holds only its keys and the columns that are read after it", () => {
  const { left, right } = nodeOf("SELECT a FROM l JOIN r ON l.k = r.k", "join");
  expect([namesOf(left), namesOf(right)]).toEqual([["k", "a"], ["k"]]);
});

test("a join holds a column that only its condition reads", () => {
  const { right } = nodeOf("SELECT a FROM l JOIN r ON a > b", "join");
  expect(namesOf(right)).toEqual(["b"]);
});

test("a union passes on only what is read", () => {
  expect(namesOf(nodeOf("SELECT b FROM (TABLE r UNION ALL TABLE r)", "union"))).toEqual(["b"]);
});

test("an aggregate that nothing reads is not computed", () => {
  const query = "SELECT high FROM (SELECT MIN(a) AS low, MAX(a) AS high FROM l GROUP BY k)";
  expect(nodeOf(query, "aggregate").calls).toMatchObject([{ name: "MAX" }]);
});

test("a key that nothing reads still divides the groups", () => {
  const { input, keys } = nodeOf("SELECT k FROM (SELECT DISTINCT k, a FROM l)", "aggregate");
  expect(keys.map((key) => input.columns[key].name)).toEqual(["k", "a"]);
});

test("an OVER that nothing reads is dropped", () => {
  expect(shapeOf("SELECT a FROM (SELECT a, SUM(k) OVER (ORDER BY ts) FROM l)")).toBe("l");
});

test.for<[string, boolean]>([
  ["a", false],
  ["a, n", true],
])("a top-N under SELECT %s gives its rank: %s", ([items, withRank]) => {
  const ranked = "SELECT *, ROW_NUMBER() OVER (ORDER BY a) AS n FROM l";
  expect(nodeOf(`SELECT ${items} FROM (${ranked}) WHERE n <= 3`, "topN").withRank).toBe(withRank);
});

test("a column that only a sort reads is not in the result", () => {
  expect(columnNames("SELECT a FROM l ORDER BY k LIMIT 3")).toEqual(["a"]);
});
