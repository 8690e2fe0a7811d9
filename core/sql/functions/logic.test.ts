/** The values and types are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { type Case, evaluated } from "../test-support/expressions.js";

test.for<Case>([
  ["i > ni", null, "BOOLEAN"],
  ["ni IS NULL", "TRUE", "BOOLEAN NOT NULL"],
  ["NOT (i > ni)", null, "BOOLEAN"],
  ["i > ni OR TRUE", "TRUE", "BOOLEAN"],
  ["i > ni AND FALSE", "FALSE", "BOOLEAN"],
  ["i IN (1, 7)", "TRUE", "BOOLEAN NOT NULL"],
  ["i IN (1, NULL)", null, "BOOLEAN"],
  ["i NOT IN (1, ni)", null, "BOOLEAN"],
  ["i BETWEEN 1 AND 7", "TRUE", "BOOLEAN NOT NULL"],
  ["i NOT BETWEEN SYMMETRIC 9 AND 1", "FALSE", "BOOLEAN NOT NULL"],
  ["i IS DISTINCT FROM ni", "TRUE", "BOOLEAN NOT NULL"],
  ["(i > ni) IS UNKNOWN", "TRUE", "BOOLEAN NOT NULL"],
  ["i > '6'", "TRUE", "BOOLEAN NOT NULL"],
  ["i = 7.0", "TRUE", "BOOLEAN NOT NULL"],
  ["d = 2.5", "TRUE", "BOOLEAN NOT NULL"],
  ["f = 1.1", "FALSE", "BOOLEAN NOT NULL"],
  ["ts > '2024-01-01'", "TRUE", "BOOLEAN NOT NULL"],
  ["ts > '2024-01-01 00:00:00'", "TRUE", "BOOLEAN NOT NULL"],
  ["dt = '2024-01-31'", "TRUE", "BOOLEAN NOT NULL"],
  ["lt > ts", "TRUE", "BOOLEAN"],
  ["a = ARRAY[3,1,2]", "TRUE", "BOOLEAN NOT NULL"],
  ["(i, m) = (7, -3)", "TRUE", "BOOLEAN NOT NULL"],
  ["(i, m) IN ((7, -3), (1, 2))", "TRUE", "BOOLEAN NOT NULL"],
  ["TRUE > FALSE", "TRUE", "BOOLEAN NOT NULL"],
  ["'a' = 'a '", "FALSE", "BOOLEAN NOT NULL"],
])("comparison: %s", async (expected) => {
  expect(await evaluated(expected[0])).toEqual(expected);
});

test.for<Case>([
  ["CASE WHEN i > 5 THEN 'big' ELSE 'smaller' END", "big", "VARCHAR(7) NOT NULL"],
  ["CASE i WHEN 1 THEN 'a' WHEN 7 THEN 'bb' END", "bb", "VARCHAR(2)"],
  ["CASE i WHEN 1, 7 THEN 1 ELSE 2.5 END", "1.0", "DECIMAL(11, 1) NOT NULL"],
  ["IF(i > 5, 'y', 'no')", "y", "VARCHAR(2) NOT NULL"],
  ["IF(i > 5, 1, 2.5)", "1.0", "DECIMAL(11, 1) NOT NULL"],
  ["IF(ni > 5, 1, 0)", "0", "INT"],
  ["COALESCE(ni, i, 0)", "7", "INT NOT NULL"],
  ["COALESCE(ns, 'x')", "x", "STRING NOT NULL"],
  ["COALESCE(ni, 1.5)", "1.5", "DECIMAL(11, 1) NOT NULL"],
  ["NULLIF(i, 7)", null, "INT"],
  ["IFNULL(ni, 0)", "0", "INT NOT NULL"],
  ["IFNULL(ns, 'none')", "none", "STRING NOT NULL"],
  ["TYPEOF(de)", "DECIMAL(10, 3) NOT NULL", "STRING"],
  ["TYPEOF(r)", "ROW<`p` INT, `q` STRING> NOT NULL", "STRING"],
  ["TYPEOF('ab')", "CHAR(2) NOT NULL", "STRING"],
  ["IS_ALPHA(s)", "FALSE", "BOOLEAN NOT NULL"],
  ["IS_DIGIT('12')", "TRUE", "BOOLEAN NOT NULL"],
  ["IS_DECIMAL('1.5')", "TRUE", "BOOLEAN NOT NULL"],
])("choice: %s", async (expected) => {
  expect(await evaluated(expected[0])).toEqual(expected);
});
