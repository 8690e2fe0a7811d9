/** The rows and their order are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { Shop } from "../test-support/queries.js";

test("TUMBLE gives each window once", async () => {
  const query = `SELECT window_start, window_end, who, SUM(n)
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))
    GROUP BY window_start, window_end, who`;
  expect(await new Shop().changes(query)).toEqual([
    "+I 0s 10s ann 3",
    "+I 0s 10s bob 9",
    "+I 0s 10s cy null",
    "+I 10s 20s ann 2",
    "+I 20s 30s bob 7",
  ]);
});

test("HOP repeats a row for each window, the latest first", async () => {
  const query = `SELECT id, window_start, window_end, window_time
    FROM TABLE(HOP(TABLE orders, DESCRIPTOR(ts), INTERVAL '5' SECOND, INTERVAL '10' SECOND))
    WHERE id < 3`;
  expect(await new Shop().changes(query)).toEqual([
    "+I 1 0s 10s 9.999s",
    "+I 1 -5s 5s 4.999s",
    "+I 2 0s 10s 9.999s",
    "+I 2 -5s 5s 4.999s",
  ]);
});

test("CUMULATE grows step by step", async () => {
  const query = `SELECT window_end, SUM(price) FROM TABLE(CUMULATE(TABLE orders, DESCRIPTOR(ts),
    INTERVAL '5' SECOND, INTERVAL '15' SECOND)) GROUP BY window_start, window_end`;
  expect(await new Shop().changes(query)).toEqual([
    "+I 5s 8.00",
    "+I 10s 11.25",
    "+I 15s 13.25",
    "+I 25s 0.30",
    "+I 30s 0.30",
  ]);
});

test("SESSION joins rows that are exactly a gap apart", async () => {
  const query = `SELECT who, window_start, window_end, COUNT(*)
    FROM TABLE(SESSION(TABLE orders PARTITION BY who, DESCRIPTOR(ts), INTERVAL '5' SECOND))
    GROUP BY who, window_start, window_end`;
  expect(await new Shop().changes(query)).toEqual([
    "+I ann 1s 9s 2",
    "+I bob 3s 13s 2",
    "+I cy 9s 14s 1",
    "+I ann 12s 17s 1",
    "+I bob 21s 26s 1",
  ]);
});

test("window_time is an event time for the next window", async () => {
  const query = `SELECT window_start, SUM(c)
    FROM TABLE(TUMBLE((SELECT window_time rt, COUNT(*) c
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))
    GROUP BY window_start, window_end, window_time), DESCRIPTOR(rt), INTERVAL '20' SECOND))
    GROUP BY window_start, window_end`;
  expect(await new Shop().changes(query)).toEqual(["+I 0s 6", "+I 20s 1"]);
});

test("a group window's size need not be a multiple of its slide", async () => {
  const query = `SELECT HOP_START(ts, INTERVAL '4' SECOND, INTERVAL '10' SECOND), SUM(n)
    FROM orders GROUP BY HOP(ts, INTERVAL '4' SECOND, INTERVAL '10' SECOND) HAVING COUNT(*) > 1`;
  expect(await new Shop().changes(query)).toEqual([
    "+I -4s 8",
    "+I 0s 12",
    "+I 4s 7",
    "+I 8s 6",
    "+I 12s 9",
  ]);
});

test("a group window of sessions", async () => {
  const query = `SELECT who, SESSION_END(ts, INTERVAL '4' SECOND), LISTAGG(item) FROM orders
    GROUP BY SESSION(ts, INTERVAL '4' SECOND), who`;
  expect(await new Shop().changes(query)).toEqual([
    "+I bob 7s jam",
    "+I ann 8s tea,jam",
    "+I bob 12s tea",
    "+I cy 13s tea",
    "+I ann 16s tea",
    "+I bob 25s egg",
  ]);
});

test("a window by processing time does not fire at the end of input", async () => {
  const query = "SELECT COUNT(*) FROM orders GROUP BY TUMBLE(pt, INTERVAL '1' HOUR)";
  expect(await new Shop().changes(query)).toEqual([]);
});

test("a window's top-N only inserts", async () => {
  const query = `SELECT id FROM (SELECT *, ROW_NUMBER()
    OVER (PARTITION BY window_start, window_end, who ORDER BY ts DESC) place
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))) WHERE place = 1`;
  expect(await new Shop().changes(query)).toEqual(["+I 3", "+I 5", "+I 4", "+I 6", "+I 7"]);
});
