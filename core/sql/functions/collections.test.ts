/** The values and types are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { type Case, evaluated } from "../test-support/expressions.js";

test.for<Case>([
  ["a[1]", "3", "INT"],
  ["a[9]", null, "INT"],
  ["mp['b']", "2", "INT"],
  ["mp['z']", null, "INT"],
  ["r.q", "x", "STRING"],
  ["v.r.p", "1", "INT"],
  ["r", "(1, x)", "ROW<`p` INT, `q` STRING> NOT NULL"],
  ["mp", "{a=1, b=2}", "MAP<CHAR(1) NOT NULL, INT NOT NULL> NOT NULL"],
  [
    "ROW(i, s)",
    "(7, Hello World)",
    "ROW<`EXPR$0` INT NOT NULL, `EXPR$1` STRING NOT NULL> NOT NULL",
  ],
  ["(i, ns)", "(7, NULL)", "ROW<`EXPR$0` INT NOT NULL, `EXPR$1` STRING> NOT NULL"],
  ["ARRAY['a', 'bcd']", "[a, bcd]", "ARRAY<VARCHAR(3) NOT NULL> NOT NULL"],
  ["ARRAY[1, 2.5, NULL]", "[1.0, 2.5, NULL]", "ARRAY<DECIMAL(11, 1)> NOT NULL"],
  ["ARRAY[ROW(1, 'a')][1]", "(1, a)", "ROW<`EXPR$0` INT NOT NULL, `EXPR$1` CHAR(1) NOT NULL>"],
  ["MAP['k', ARRAY[1]]", "{k=[1]}", "MAP<CHAR(1) NOT NULL, ARRAY<INT NOT NULL> NOT NULL> NOT NULL"],
  ["CARDINALITY(a)", "3", "INT NOT NULL"],
  ["CARDINALITY(mp)", "2", "INT NOT NULL"],
  ["ELEMENT(ARRAY[1])", "1", "INT NOT NULL"],
  ["ARRAY_CONTAINS(a, 2)", "TRUE", "BOOLEAN NOT NULL"],
  ["ARRAY_POSITION(a, 2)", "3", "INT NOT NULL"],
  ["ARRAY_DISTINCT(ARRAY[1,1,2])", "[1, 2]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_REMOVE(a, 1)", "[3, 2]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_REVERSE(a)", "[2, 1, 3]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_SLICE(a, 2, 3)", "[1, 2]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_SLICE(a, -2)", "[1, 2]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_SORT(a)", "[1, 2, 3]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_SORT(ARRAY[2, NULL, 1], FALSE)", "[2, 1, NULL]", "ARRAY<INT> NOT NULL"],
  ["ARRAY_MAX(a)", "3", "INT"],
  ["ARRAY_MIN(a)", "1", "INT"],
  ["ARRAY_JOIN(ARRAY['a', NULL, 'b'], '+', '?')", "a+?+b", "STRING NOT NULL"],
  ["ARRAY_CONCAT(a, a)", "[3, 1, 2, 3, 1, 2]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_UNION(a, ARRAY[4, 1])", "[3, 1, 2, 4]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_EXCEPT(a, ARRAY[1])", "[3, 2]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_INTERSECT(a, ARRAY[1, 3])", "[3, 1]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["ARRAY_APPEND(a, 5)", "[3, 1, 2, 5]", "ARRAY<INT NOT NULL> NOT NULL"],
  ["MAP_KEYS(mp)", "[a, b]", "ARRAY<CHAR(1) NOT NULL> NOT NULL"],
  ["MAP_VALUES(mp)", "[1, 2]", "ARRAY<INT NOT NULL> NOT NULL"],
  [
    "MAP_ENTRIES(mp)",
    "[(a, 1), (b, 2)]",
    "ARRAY<ROW<`key` CHAR(1) NOT NULL, `value` INT NOT NULL>> NOT NULL",
  ],
  [
    "MAP_FROM_ARRAYS(ARRAY['x', 'y'], ARRAY[1, 2])",
    "{x=1, y=2}",
    "MAP<CHAR(1) NOT NULL, INT NOT NULL> NOT NULL",
  ],
  [
    "MAP['z', 1, 'a', 2, 'm', 3]",
    "{z=1, a=2, m=3}",
    "MAP<CHAR(1) NOT NULL, INT NOT NULL> NOT NULL",
  ],
])("collection: %s", async (expected) => {
  expect(await evaluated(expected[0])).toEqual(expected);
});
