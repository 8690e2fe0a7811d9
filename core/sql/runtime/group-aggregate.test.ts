/** The rows and their order are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { Shop } from "../test-support/queries.js";

test("each row updates its group, and a NULL counts for nothing", async () => {
  const query = `SELECT who, COUNT(n), SUM(n), AVG(n), AVG(price) FROM orders WHERE id BETWEEN 2
    AND 5 GROUP BY who`;
  expect(await new Shop().changes(query)).toEqual([
    "+I bob 1 5 5 3.250000",
    "+I ann 1 1 1 3.250000",
    "+I cy 0 null null 1.750000",
    "-U bob 1 5 5 3.250000",
    "+U bob 2 9 4 2.375000",
  ]);
});

test("a result that stays the same is not repeated", async () => {
  const query = "SELECT who, MAX(n) FROM orders GROUP BY who";
  expect(await new Shop().changes(query)).toEqual([
    "+I ann 2",
    "+I bob 5",
    "+I cy null",
    "-U bob 5",
    "+U bob 7",
  ]);
});

test("a group that loses its last row is deleted", async () => {
  const query = `SELECT c, COUNT(*) FROM (SELECT who, COUNT(*) c FROM orders WHERE id < 6
    GROUP BY who) GROUP BY c`;
  expect(await new Shop().changes(query)).toEqual([
    "+I 1 1",
    "-U 1 1",
    "+U 1 2",
    "-U 1 2",
    "+U 1 1",
    "+I 2 1",
    "-U 1 1",
    "+U 1 2",
    "-U 1 2",
    "+U 1 1",
    "-U 2 1",
    "+U 2 2",
  ]);
});

test("HAVING filters each change", async () => {
  const query = "SELECT who, SUM(n) FROM orders GROUP BY who HAVING SUM(n) > 3";
  expect(await new Shop().changes(query)).toEqual([
    "+I bob 5",
    "-U bob 5",
    "+U bob 9",
    "+U ann 5",
    "-U bob 9",
    "+U bob 16",
  ]);
});

test("DISTINCT only inserts", async () => {
  const query = "SELECT DISTINCT who FROM orders";
  expect(await new Shop().changes(query)).toEqual(["+I ann", "+I bob", "+I cy"]);
});

test("a stream of no rows has no total", async () => {
  const query = "SELECT COUNT(*), SUM(n) FROM orders WHERE id > 100";
  expect(await new Shop().changes(query)).toEqual([]);
});

test("a batch of no rows has one", async () => {
  const query = "SELECT COUNT(*), SUM(n), MAX(who) FROM orders WHERE id > 100";
  expect(await new Shop("batch").rows(query)).toEqual(["0 null null"]);
});

test("a row updates all its grouping sets before the next row", async () => {
  const query = `SELECT who, item, SUM(n), GROUPING(who) FROM orders WHERE id < 4
    GROUP BY ROLLUP (who, item)`;
  expect(await new Shop().changes(query)).toEqual([
    "+I ann tea 2 0",
    "+I ann null 2 0",
    "+I null null 2 1",
    "+I bob jam 5 0",
    "+I bob null 5 0",
    "-U null null 2 1",
    "+U null null 7 1",
    "+I ann jam 1 0",
    "-U ann null 2 0",
    "+U ann null 3 0",
    "-U null null 7 1",
    "+U null null 8 1",
  ]);
});

test("lists, first and last values, and FILTER", async () => {
  const query = `SELECT LISTAGG(DISTINCT item, '+'), FIRST_VALUE(n), LAST_VALUE(n), SUM(n) FILTER (WHERE n > 2)
    FROM orders`;
  expect((await new Shop().rows(query)).sort()).toEqual(["tea+jam+egg 2 7 16"]);
});

test("the spread of integers is an integer", async () => {
  const query = `SELECT item, STDDEV_POP(n), STDDEV_SAMP(price), VARIANCE(n), PERCENTILE(n, 0.5)
    FROM orders GROUP BY item`;
  expect((await new Shop("batch").rows(query)).sort()).toEqual([
    "egg 0 null null 7",
    "jam 2 0.000000 8 3",
    "tea 1 0.239357 1 2",
  ]);
});
