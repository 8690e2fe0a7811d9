/** The rows and their order are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { Shop } from "../test-support/queries.js";

test("a frame of rows", async () => {
  const query = `SELECT id, SUM(n) OVER w, COUNT(*) OVER w FROM orders
    WINDOW w AS (PARTITION BY who ORDER BY ts ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)`;
  expect(await new Shop().changes(query)).toEqual([
    "+I 1 2 1",
    "+I 2 5 1",
    "+I 3 3 2",
    "+I 5 9 2",
    "+I 4 null 1",
    "+I 6 3 2",
    "+I 7 11 2",
  ]);
});

test("a frame of time includes its bound", async () => {
  const query = `SELECT id, AVG(price) OVER (ORDER BY ts RANGE BETWEEN
    INTERVAL '5' SECOND PRECEDING AND CURRENT ROW) FROM orders`;
  expect(await new Shop().changes(query)).toEqual([
    "+I 1 1.500000",
    "+I 2 2.375000",
    "+I 3 2.666667",
    "+I 5 2.666667",
    "+I 4 2.166667",
    "+I 6 1.750000",
    "+I 7 0.300000",
  ]);
});

test("by processing time, rows go in their order of arrival", async () => {
  const query = `SELECT id, SUM(n) OVER (PARTITION BY item ORDER BY pt), LAG(n)
    OVER (PARTITION BY item ORDER BY pt) FROM orders`;
  expect(await new Shop().changes(query)).toEqual([
    "+I 1 2 null",
    "+I 2 5 null",
    "+I 3 6 5",
    "+I 4 2 2",
    "+I 5 6 null",
    "+I 6 8 4",
    "+I 7 7 null",
  ]);
});

test("in another order, a row updates those behind it", async () => {
  const query = "SELECT id, SUM(n) OVER (PARTITION BY who ORDER BY price) FROM orders";
  expect(await new Shop().changes(query)).toEqual([
    "+I 1 2",
    "+I 2 5",
    "+I 3 3",
    "+I 4 null",
    "+I 5 4",
    "-U 2 5",
    "+U 2 9",
    "+I 6 4",
    "-U 3 3",
    "+U 3 5",
    "+I 7 7",
    "-U 5 4",
    "+U 5 11",
    "-U 2 9",
    "+U 2 16",
  ]);
});

test("in a range of doubles, NaN and infinity are their own peers", async () => {
  const query = `SELECT COUNT(*) OVER (ORDER BY x RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING)
    FROM (SELECT CAST(s AS DOUBLE) x FROM (VALUES ('1'), ('2'), ('Infinity'), ('NaN'), ('NaN')) t (s))`;
  expect(await new Shop("batch").rows(query)).toEqual(["2", "2", "1", "2", "2"]);
});
