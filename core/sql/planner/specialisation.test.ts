import { describe, expect, test } from "vitest";
import { BATCH, nodeOf, planOf, shapeOf } from "./test-support/plans.js";

const SECOND = "INTERVAL '1' SECOND";
const joinedOn = (condition: string) => `SELECT a, b FROM l JOIN r ON ${condition}`;
const firstBy = (order: string, ranking = "ROW_NUMBER") => `SELECT k, b, ts FROM
  (SELECT *, ${ranking}() OVER (PARTITION BY k ORDER BY ${order}) AS n FROM r) WHERE n = 1`;

describe("a join's key", () => {
  test("may be computed, and stand on either side of the sign", () => {
    expect(nodeOf(joinedOn("b = a + 1"), "join")).toMatchObject({
      leftKeys: { length: 1 },
      condition: undefined,
    });
  });

  test("matches nulls only by IS NOT DISTINCT FROM", () => {
    const join = nodeOf(joinedOn("l.k = r.k AND a IS NOT DISTINCT FROM b"), "join");
    expect(join.nullsMatch).toEqual([false, true]);
  });

  test("is not taken from inside an OR", () => {
    expect(nodeOf(joinedOn("l.k = r.k OR a = b"), "join").leftKeys).toEqual([]);
  });
});

describe("an interval join", () => {
  test.for<[string, number, number]>([
    [`r.ts BETWEEN l.ts AND l.ts + ${SECOND}`, 0, 1000],
    [`l.ts BETWEEN r.ts AND r.ts + ${SECOND}`, -1000, 0],
    [`r.ts > l.ts - ${SECOND} AND r.ts < l.ts + ${SECOND}`, -999, 999],
  ])("on %s has the bounds %i and %i", ([condition, lower, upper]) => {
    expect(nodeOf(joinedOn(condition), "intervalJoin")).toMatchObject({ lower, upper });
  });

  test("needs both bounds", () => {
    expect(shapeOf(joinedOn("r.ts >= l.ts"))).toMatch(/^join\[/);
  });

  test("is a regular join in batch mode", () => {
    expect(shapeOf(BATCH + joinedOn(`r.ts BETWEEN l.ts AND l.ts + ${SECOND}`))).toMatch(/^join\[/);
  });
});

describe("the first rank", () => {
  test.for([
    ["ts", "first"],
    ["ts DESC", "last"],
  ])("by %s is a deduplication that keeps the %s row", ([order, keep]) => {
    expect(nodeOf(firstBy(order), "deduplicate").keep).toBe(keep);
  });

  test("by a value is a top-N", () => expect(shapeOf(firstBy("b"))).toBe("topN(r)"));

  test("with ties is a top-N", () => expect(shapeOf(firstBy("ts", "RANK"))).toBe("topN(r)"));
});

describe("a temporal join", () => {
  const asOf = (table: string, condition: string) => `CREATE VIEW latest AS ${firstBy("ts DESC")};
    SELECT a FROM l JOIN ${table} FOR SYSTEM_TIME AS OF l.ts AS v ON ${condition}`;

  test("keeps a condition on the versions above them, so that no older one stays in force", () => {
    expect(shapeOf(`${asOf("latest", "l.k = v.k")} WHERE a > 1 AND b > 2`)).toBe(
      "filter[b > 2](temporalJoin(filter[a > 1](l), deduplicate(r)))",
    );
  });

  test("needs the versions' whole key", () => {
    expect(() => planOf(asOf("latest", "a = b"))).toThrow("whole key with '=': k.");
  });

  test("needs a table with a key", () => {
    expect(() => planOf(asOf("r", "l.k = v.k"))).toThrow("needs a PRIMARY KEY");
  });
});
