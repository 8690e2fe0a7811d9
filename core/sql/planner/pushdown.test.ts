import { describe, expect, test } from "vitest";
import { nodeOf, shapeOf, tumble } from "./test-support/plans.js";

describe("a condition on a join", () => {
  const joined = (type: string, rest: string) =>
    shapeOf(`SELECT a, b FROM l ${type} JOIN r ON l.k = r.k ${rest}`);

  test.for([
    ["INNER", "WHERE a > 1 AND b > 2", "join(filter[a > 1](l), filter[b > 2](r))"],
    ["INNER", "WHERE a > b", "join[a > b](l, r)"],
    ["LEFT", "WHERE a > 1", "left join(filter[a > 1](l), r)"],
    ["LEFT", "WHERE b IS NULL", "filter[b IS NULL](left join(l, r))"],
    ["LEFT", "AND b > 2", "left join(l, filter[b > 2](r))"],
    ["LEFT", "AND a > 1", "left join[a > 1](l, r)"],
    ["FULL", "AND b > 2", "full join[b > 2](l, r)"],
  ])("%s ... %s goes as far as %s", ([type, rest, shape]) => {
    expect(joined(type, rest)).toBe(shape);
  });

  test.for([
    ["LEFT", "b + 1 > 2", "inner"],
    ["FULL", "a IS NOT NULL", "left"],
    ["FULL", "b IN (1, 2)", "right"],
    ["LEFT", "b > 2 OR a > 1", "left"],
    ["LEFT", "COALESCE(b, 3) > 2", "left"],
  ])("%s ... WHERE %s leaves the type %s", ([written, where, type]) => {
    const query = `SELECT a FROM l ${written} JOIN r ON l.k = r.k WHERE ${where}`;
    expect(nodeOf(query, "join").type).toBe(type);
  });

  test("that is random is tried once for each pair", () => {
    expect(joined("INNER", "WHERE RAND() < 1e0")).toBe("join[RAND() < 1.0](l, r)");
  });
});

test("a condition goes into each input of a union, under that input's names", () => {
  expect(shapeOf("SELECT * FROM (SELECT a FROM l UNION ALL SELECT b FROM r) WHERE a > 1")).toBe(
    "union(filter[a > 1](l), filter[b > 1](r))",
  );
});

test("a condition goes below tumbling windows", () => {
  expect(shapeOf(`SELECT * FROM ${tumble("l")} WHERE a > 1`)).toBe("windowTable(filter[a > 1](l))");
});

test.for([
  ["sessions", "SESSION(TABLE l, DESCRIPTOR(ts), INTERVAL '5' SECOND)", "windowTable"],
  ["a LIMIT", "(SELECT a FROM l LIMIT 3)", "sort"],
  ["an OVER", "(SELECT a, SUM(k) OVER (ORDER BY ts) FROM l)", "over"],
])("a condition stays above %s, where the other rows count", ([, from, kind]) => {
  expect(shapeOf(`SELECT * FROM ${from} WHERE a > 1`)).toBe(`filter[a > 1](${kind}(l))`);
});

describe("a limit on a rank", () => {
  const ranked = (where: string) =>
    `SELECT a FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY a) AS n FROM l) WHERE ${where}`;

  test.for<[string, number, number]>([
    ["n <= 3", 1, 3],
    ["3 > n", 1, 2],
    ["n = 2", 2, 2],
    ["n > 1 AND n <= 5 AND n < 4", 2, 3],
  ])("%s is a top-N from %i to %i", ([where, from, to]) => {
    expect(nodeOf(ranked(where), "topN")).toMatchObject({ from, to });
  });

  test("leaves other conditions above the top-N", () => {
    expect(shapeOf(ranked("n <= 3 AND k > 1"))).toBe("filter[k > 1](topN(l))");
  });
});
