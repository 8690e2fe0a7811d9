import { expect, test } from "vitest";
import { DOUBLE, literal } from "../expressions/index.js";
import type { Plan } from "./plan.js";
import { project, union } from "./relations.js";
import { share } from "./sharing.js";
import { BATCH, nodesOf, planOf } from "./test-support/plans.js";

/** How many nodes of this kind the union of two queries has to run. */
function copies(kind: Plan["kind"], first: string, second: string): number {
  return new Set(nodesOf(planOf(`${BATCH} (${first}) UNION ALL (${second})`), kind)).size;
}

test("a table that two branches read is scanned once", () => {
  expect(copies("scan", "SELECT k FROM r", "SELECT b FROM r")).toBe(1);
});

test("a subquery that is written twice is computed once", () => {
  const sums = "SELECT SUM(b) FROM r GROUP BY k";
  expect(copies("aggregate", sums, sums)).toBe(1);
});

test("the same step over other inputs is not shared", () => {
  expect(copies("aggregate", "SELECT DISTINCT k FROM l", "SELECT DISTINCT k FROM r")).toBe(2);
});

test("a table is scanned again under other options", () => {
  expect(copies("scan", "TABLE r", "TABLE r /*+ OPTIONS('path' = 'other') */")).toBe(2);
});

test("conditions that differ only beyond a double's digits are not shared", () => {
  const above = (limit: string) => `SELECT id FROM t WHERE big > ${limit}`;
  expect(copies("filter", above("9007199254740992"), above("9007199254740993"))).toBe(2);
});

test("0 and the -0 of a Table API literal are not shared", () => {
  const rows = planOf("TABLE t");
  const zeros = [0, -0].map((zero) => project(rows, [literal(zero, DOUBLE)], ["zero"]));
  expect(
    nodesOf(share(union(zeros)), "project").map(({ expressions }) => expressions),
  ).toMatchObject([[{ value: 0 }], [{ value: -0 }]]);
});
