import { describe, expect, test } from "vitest";
import { BATCH, columnNames, columnTypes, nodeOf, planOf, shapeOf } from "./test-support/plans.js";

describe("a result's columns", () => {
  test.for<[string, string, string[]]>([
    ["without a name are numbered by place", "SELECT a, a + 1 FROM l", ["a", "EXPR$1"]],
    ["of one name are told apart", "SELECT l.k, r.k FROM l, r", ["k", "k0"]],
    ["of a qualified star are one table's", "SELECT r.* FROM l, r", ["k", "b", "ts"]],
    ["take a table alias's names", "SELECT * FROM r AS x (p, q, s)", ["p", "q", "s"]],
    [
      "start with those of USING, once",
      "SELECT * FROM (SELECT a, k FROM l) JOIN (SELECT b, k FROM r) USING (k)",
      ["k", "a", "b"],
    ],
  ])("%s", ([, query, names]) => expect(columnNames(query)).toEqual(names));
});

describe("a name", () => {
  test("after a column is a field", () => {
    expect(columnTypes("SELECT tag.id, t.tag.x FROM t")).toEqual(["STRING", "INT"]);
  });

  test("may follow its table's whole path", () => {
    expect(columnNames("SELECT default_catalog.default_database.l.a FROM l")).toEqual(["a"]);
  });

  test("in a subquery is the subquery's own column, if it has one", () => {
    expect(shapeOf("SELECT a FROM l WHERE EXISTS (SELECT 1 FROM r WHERE k = 1)")).toBe(
      "semi join(l, filter[k = 1](r))",
    );
  });

  test("in ORDER BY is an alias before it is a column", () => {
    const { input, order } = nodeOf(`${BATCH} SELECT big AS id FROM t ORDER BY id`, "sort");
    expect(input.columns[order[0].column].type.kind).toBe("BIGINT");
  });

  test.for([
    ["of a table is hidden by its alias", "SELECT l.a FROM l AS x", /'l(\.a)?' was not found/],
    ["of an alias is unknown in WHERE", "SELECT a AS z FROM l WHERE z > 1", /'z' was not found/],
    ["that a subquery drops is gone", "SELECT k FROM (SELECT a FROM l)", /'k' was not found/],
    ["of a neighbour needs LATERAL", "SELECT * FROM l, (SELECT a FROM r)", /'a' was not found/],
  ] as const)("%s", ([, query, reason]) => expect(() => planOf(query)).toThrow(reason));
});

describe("a table of WITH", () => {
  test("hides the catalog's, but not from its own query", () => {
    expect(shapeOf("WITH l AS (SELECT a FROM l WHERE a > 1) TABLE l")).toBe("filter[a > 1](l)");
  });

  test("is unknown outside its query", () => {
    expect(() => planOf("SELECT * FROM (WITH w AS (TABLE l) TABLE w), w")).toThrow("'w'");
  });

  test("does not reach into a view", () => {
    expect(shapeOf("CREATE VIEW v AS TABLE l; WITH l AS (TABLE r) TABLE v")).toBe("l");
  });
});

test("a view finds its tables in the database where it was made", () => {
  const elsewhere = "CREATE DATABASE other; USE other; CREATE TABLE r (z INT)";
  const script = `CREATE VIEW v AS SELECT b FROM r; ${elsewhere}; TABLE default_database.v`;
  expect(columnNames(script)).toEqual(["b"]);
});
