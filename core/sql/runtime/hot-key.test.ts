/** Semi and anti joins on a key with many rows. `equivalence.test.ts` checks their results. */
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { TableEnvironment } from "../../entries/sql.js";
import type { DataStream } from "../../index.js";
import { StreamExecutionEnvironment } from "../../index.js";
import { type PacedJob, restoredOften, undisturbed } from "../../storage/test-support/crashing.js";
import { JoinRules } from "./join-rules.js";
import { PartnerSearch } from "./partners.js";

const columns = { id: "INT", k: "INT", v: "DOUBLE" } as const;
type Event = { id: number; k: number; v: number | null };

function queried(tables: TableEnvironment, events: DataStream<Event>, query: string) {
  tables.createTemporaryView("t", tables.fromDataStream(events as never, { columns }));
  return tables.sqlQuery<unknown>(query).toChangelogStream();
}

/** Each group's latest value, so that most rows update another. */
const latest = (groups: number) =>
  `(SELECT MAX(k) AS k, LAST_VALUE(v) AS v FROM t GROUP BY MOD(id, ${groups}))`;

const conditions = (right: string) => [
  `k IN (SELECT k FROM ${right} y WHERE v > 3)`,
  `NOT EXISTS (SELECT 1 FROM ${right} y WHERE y.k = x.k)`,
  `v NOT IN (SELECT v * 2 FROM ${right} y)`,
  `(v, v + 1) NOT IN (SELECT v * 2, NULLIF(v * 2 + 1, 5) FROM ${right} y WHERE y.k = x.k)`,
  `v >= ALL (SELECT v - 5 FROM ${right} y)`,
  `EXISTS (SELECT 1 FROM ${right} y WHERE y.k = x.k AND y.v > x.v * 2 AND x.v <> 1)`,
  `NOT EXISTS (SELECT 1 FROM ${right} y WHERE y.k = x.k AND y.v <> x.v)`,
];

const shuffled = (count: number): Event[] =>
  Array.from({ length: count }, (_, id) => ({ id, k: 1, v: id % 9 ? (id * 37) % count : null }));

const CASES = [...conditions("t"), ...conditions(latest(500))].flatMap((condition) => [
  ["streaming", condition] as const,
  ["batch", condition] as const,
]);

test.for(CASES)("in %s mode, few pairs are tried for %s", async ([mode, condition]) => {
  const tried = vi.spyOn(JoinRules.prototype, "joined");
  onTestFinished(() => tried.mockRestore());
  const tables = new TableEnvironment({ mode });
  const query = `SELECT id FROM t x WHERE ${condition}`;
  await queried(tables, tables.env.from(shuffled(1000)), query).collect();
  expect(tried.mock.calls.length).toBeLessThan(10 * 1000);
});

/** The changes that come of trying every pair of rows. */
async function unindexed<T>(run: () => Promise<T>): Promise<T> {
  const search = vi.spyOn(PartnerSearch, "of").mockReturnValue(null);
  return run().finally(() => search.mockRestore());
}

const value = fc.oneof(
  { arbitrary: fc.integer({ min: 0, max: 70 }), weight: 30 },
  { arbitrary: fc.constantFrom(null, Number.NaN), weight: 1 },
);
const events = fc
  .array(value, { minLength: 100, maxLength: 150 })
  .map((values) => values.map((v, id): Event => ({ id, k: 1, v })));

test("the changes and their order are those of trying every pair", async () => {
  const query = fc
    .tuple(
      fc.constantFrom("t", latest(45)),
      fc.constantFrom(...["t", latest(2), latest(40)].flatMap(conditions)),
    )
    .map(([left, condition]) => `SELECT v FROM ${left} x WHERE ${condition}`);
  const property = fc.asyncProperty(query, events, async (query, given) => {
    const run = () => {
      const env = new StreamExecutionEnvironment({ recordsPerWatermark: 3 });
      return queried(new TableEnvironment({ env }), env.from(given), query).collect();
    };
    expect(await run()).toEqual(await unindexed(run));
  });
  await fc.assert(property, { seed: 3, numRuns: 120 });
});

const paced =
  (query: string, config = {}) =>
  (job: PacedJob) =>
    queried(new TableEnvironment({ env: job.env, config }), job.from(shuffled(120)), query).map(
      (change): unknown => change,
    );

test.for(conditions("t"))("rows expire as they do on any key, for %s", async (condition) => {
  const build = paced(`SELECT id FROM t x WHERE ${condition}`, { "table.exec.state.ttl": "50 s" });
  expect(await undisturbed(build)).toEqual(await unindexed(() => undisturbed(build)));
});

test.for(conditions(latest(40)))("a restored job goes on with %s", async (condition) => {
  const build = paced(`SELECT id FROM t x WHERE ${condition}`);
  expect(await restoredOften(build, { crashesAfter: 25 })).toEqual(await undisturbed(build));
});
