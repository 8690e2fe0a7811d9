/** The rows and their order are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { Shop } from "../test-support/queries.js";

test("a full join pads both sides", async () => {
  const query = `SELECT o.id, r.rate FROM orders o FULL JOIN rates r ON o.item = r.item
    AND r.rate > 10`;
  expect((await new Shop().rows(query)).sort()).toEqual([
    "1 11",
    "2 20",
    "3 20",
    "4 11",
    "5 11",
    "6 11",
    "7 null",
    "null 10",
    "null 30",
  ]);
});

test("an interval join includes both bounds", async () => {
  const query = `SELECT o.id, r.rate FROM orders o LEFT JOIN rates r ON o.item = r.item
    AND r.ts BETWEEN o.ts - INTERVAL '3' SECOND AND o.ts`;
  expect((await new Shop().rows(query)).sort()).toEqual([
    "1 10",
    "2 20",
    "3 20",
    "4 11",
    "5 11",
    "6 null",
    "7 null",
  ]);
});

test("a temporal join takes the version of its time", async () => {
  const query = `WITH v AS (SELECT item, rate, ts FROM (SELECT *, ROW_NUMBER()
    OVER (PARTITION BY item ORDER BY ts DESC) place FROM rates) WHERE place = 1)
    SELECT o.id, v.rate FROM orders o LEFT JOIN v FOR SYSTEM_TIME AS OF o.ts ON o.item = v.item`;
  expect((await new Shop().rows(query)).sort()).toEqual([
    "1 10",
    "2 20",
    "3 20",
    "4 11",
    "5 11",
    "6 11",
    "7 null",
  ]);
});

test("a window join pairs rows of one window", async () => {
  const query = `SELECT a.id, b.rate FROM (SELECT *
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))) a FULL JOIN (SELECT *
    FROM TABLE(TUMBLE(TABLE rates, DESCRIPTOR(ts), INTERVAL '10' SECOND))) b ON a.item = b.item
    AND a.window_start = b.window_start AND a.window_end = b.window_end`;
  expect((await new Shop().rows(query)).sort()).toEqual([
    "1 10",
    "1 11",
    "2 20",
    "3 20",
    "4 10",
    "4 11",
    "5 10",
    "5 11",
    "6 null",
    "7 null",
    "null 30",
  ]);
});

test("NOT IN leaves out a NULL", async () => {
  const query = "SELECT id FROM orders WHERE n NOT IN (SELECT rate - 9 FROM rates)";
  expect((await new Shop().rows(query)).sort()).toEqual(["2", "5", "7"]);
});

test("ALL compares with every row", async () => {
  const query = "SELECT id FROM orders WHERE n >= ALL (SELECT n FROM orders WHERE n IS NOT NULL)";
  expect((await new Shop("batch").rows(query)).sort()).toEqual(["7"]);
});

test("SOME needs one", async () => {
  const query = "SELECT id FROM orders WHERE n > SOME (SELECT rate - 6 FROM rates)";
  expect((await new Shop("batch").rows(query)).sort()).toEqual(["2", "7"]);
});

test("INTERSECT ALL keeps as many copies as both have", async () => {
  const query = "SELECT item FROM orders INTERSECT ALL SELECT item FROM rates";
  expect((await new Shop().rows(query)).sort()).toEqual(["jam", "tea", "tea"]);
});

test("EXCEPT ALL takes away copy by copy", async () => {
  const query = "SELECT item FROM orders EXCEPT ALL SELECT item FROM rates";
  expect((await new Shop().rows(query)).sort()).toEqual(["egg", "jam", "tea", "tea"]);
});

test("a left join with UNNEST pads a NULL array", async () => {
  const query = `SELECT id, w FROM orders
    LEFT JOIN UNNEST(SPLIT(NULLIF(who, 'bob'), 'n')) AS t (w) ON TRUE WHERE id < 3`;
  expect(await new Shop().changes(query)).toEqual(["+I 1 a", "+I 1 ", "+I 1 ", "+I 2 null"]);
});

test("UNNEST spreads a map", async () => {
  const query = "SELECT id, k, v FROM orders, UNNEST(MAP[who, n]) AS t (k, v) WHERE id < 3";
  expect(await new Shop().changes(query)).toEqual(["+I 1 ann 2", "+I 2 bob 5"]);
});
