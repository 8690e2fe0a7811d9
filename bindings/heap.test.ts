import { describe, expect, test } from "vitest";
import { StreamExecutionEnvironment } from "../core/index.js";
import { heapLimitMb } from "./heap.js";
import { Project } from "./test-support/command.js";
import { EVERY_HOST } from "./test-support/native.js";

test.for([
  ["", 4096, 24_256, 18_000],
  ["", 1024, 2304, 1536],
  ["", 256, 512, 256],
  ["--max-old-space-size=900 --trace-gc --max-old-space-size=70", 75, 24_256, 70],
  ["--max-heap-size=300", 252, 24_256, 252],
] as const)("with the flags '%s', %d MB from Node and %d MB of memory, the limit is %d", (row) => {
  expect(heapLimitMb(row[0], row[1], row[2])).toBe(row[3]);
});

const SMALL_HEAP = { NODE_OPTIONS: "--max_old_space_size=40" };
const ADVICE = /ran out of memory: .* heap of 40 MB\. .*--max-old-space-size=80/;

const numbers = (count: number) =>
  "CREATE TABLE numbers (n BIGINT) WITH ('connector' = 'datagen', 'rows-per-second' = '100000000', " +
  `'fields.n.kind' = 'sequence', 'fields.n.start' = '1', 'fields.n.end' = '${count}');` +
  "CREATE TABLE nowhere (n BIGINT) WITH ('connector' = 'blackhole'); INSERT INTO nowhere ";

const GROWING = `${numbers(5_000_000)} SELECT COUNT(*) FROM numbers GROUP BY n`;
const IN_ONE_STEP = `${numbers(2000)} SELECT COUNT(*) FROM numbers
  GROUP BY UPPER(REPEAT('ab', 500000) || CAST(n AS STRING))`;
const ONLY_GARBAGE = `${numbers(100_000)} SELECT COUNT(*) FROM numbers GROUP BY MOD(n, 1000)`;

const RUNS_SQL = `
  from pyflink.table import EnvironmentSettings, TableEnvironment
  tables = TableEnvironment.create(EnvironmentSettings.in_streaming_mode())
  for statement in open("job.sql").read().split(";"):
      tables.execute_sql(statement).wait()`;

const SQL = {
  name: "ebbtide sql",
  start: (project: Project, env = {}) => project.start(["sql", "job.sql"], env),
};

describe.for([SQL, ...EVERY_HOST])("on $name", ({ start }) => {
  const run = (sql: string) =>
    start(new Project({ "job.sql": sql, "job.py": RUNS_SQL }), SMALL_HEAP).finish();

  test("state that outgrows the user's limit fails the job, with advice", async () => {
    expect(await run(GROWING)).toMatchObject({ stderr: expect.stringMatching(ADVICE), status: 1 });
  });

  test("so does state that leaps past it", async () => {
    const { stderr, status } = await run(IN_ONE_STEP);
    expect(stderr).toMatch(ADVICE);
    expect(stderr).not.toContain("FATAL");
    expect([1, 70]).toContain(status);
  });

  test("state that fits does not", async () => {
    expect(await run(ONLY_GARBAGE)).toMatchObject({ stderr: "", status: 0 });
  });
});

test("a Map that is full is explained", async () => {
  const overflow = () => {
    throw new RangeError("Map maximum size exceeded");
  };
  const job = new StreamExecutionEnvironment().from([1]).map(overflow).collect();
  await expect(job).rejects.toThrow(/at most 16,777,216 entries.* Keep fewer/);
});
