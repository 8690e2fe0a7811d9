import { describe, expect, test } from "vitest";
import { BATCH, nodeOf, shapeOf, tumble } from "./test-support/plans.js";

const WINDOW = "window_start, window_end";
const sums = (table: string, seconds?: number) =>
  `(SELECT k, ${WINDOW}, COUNT(*) AS n FROM ${tumble(table, seconds)} GROUP BY k, ${WINDOW})`;

describe("a GROUP BY", () => {
  test("of a window's start and end assigns the windows itself", () => {
    expect(shapeOf(sums("l"))).toBe("windowAggregate(l)");
    expect(nodeOf(sums("l"), "windowAggregate").window).toMatchObject({ size: 5000 });
  });

  test("follows the window's columns through new names", () => {
    const renamed = `SELECT window_start AS s, window_end AS e FROM ${tumble("l")}`;
    expect(shapeOf(`SELECT COUNT(*) FROM (${renamed}) GROUP BY s, e`)).toBe("windowAggregate(l)");
  });

  test("keeps the table function if an aggregate reads the window", () => {
    const query = `SELECT MAX(window_end) FROM ${tumble("l")} GROUP BY ${WINDOW}`;
    expect(shapeOf(query)).toBe("windowAggregate(windowTable(l))");
  });

  test("keeps sessions that are drawn by other keys than its own", () => {
    const sessions = "SESSION(TABLE l PARTITION BY k, DESCRIPTOR(ts), INTERVAL '5' SECOND)";
    const by = (key: string) => `SELECT COUNT(*) FROM ${sessions} GROUP BY ${key}, ${WINDOW}`;
    expect(shapeOf(by("k"))).toBe("windowAggregate(l)");
    expect(shapeOf(by("a"))).toBe("windowAggregate(windowTable(l))");
  });

  test("after a window aggregate takes the windows that its rows carry", () => {
    expect(shapeOf(`SELECT MAX(n) FROM ${sums("l")} GROUP BY ${WINDOW}`)).toBe(
      "windowAggregate(windowAggregate(l))",
    );
  });

  test.for([
    ["of the start alone", "window_start"],
    ["of a value computed from the end", "window_start, window_end + INTERVAL '1' SECOND"],
  ])("%s has no window", ([, keys]) => {
    const query = `SELECT COUNT(*) FROM ${tumble("l")} GROUP BY ${keys}`;
    expect(shapeOf(query)).toBe("aggregate(windowTable(l))");
  });

  test("in batch mode needs no window", () => {
    expect(shapeOf(BATCH + sums("l"))).toBe("aggregate(windowTable(l))");
  });

  test.for<[number, string]>([
    [5, "windowAggregate"],
    [6, "aggregate"],
  ])("over a union of 5 s and %i s windows plans to %s", ([seconds, kind]) => {
    const both = `${sums("l", 5)} UNION ALL ${sums("r", seconds)}`;
    expect(shapeOf(`SELECT SUM(n) FROM (${both}) GROUP BY ${WINDOW}`)).toBe(
      `${kind}(union(windowAggregate(l), windowAggregate(r)))`,
    );
  });
});

test.for<[string, number, string]>([
  [WINDOW, 5, "windowJoin"],
  [WINDOW, 6, "join"],
  ["window_end", 5, "join"],
])("a join by %s of 5 s and %i s windows plans to %s", ([keys, seconds, kind]) => {
  expect(shapeOf(`SELECT 1 FROM ${sums("l", 5)} JOIN ${sums("r", seconds)} USING (${keys})`)).toBe(
    `${kind}(windowAggregate(l), windowAggregate(r))`,
  );
});

test.for([
  [WINDOW, "attached"],
  ["k", undefined],
])("a top-N by %s has the window %s", ([keys, kind]) => {
  const rank = `ROW_NUMBER() OVER (PARTITION BY ${keys} ORDER BY n)`;
  const query = `SELECT k FROM (SELECT k, ${rank} AS place FROM ${sums("l")}) WHERE place <= 3`;
  expect(nodeOf(query, "topN").window?.kind).toBe(kind);
});
