import { expect, test } from "vitest";
import { StreamExecutionEnvironment, TumblingEventTimeWindows } from "../../index.js";

const BOUND = 65_536;
const MANY = 150_000;

/** Counts the records that are made and have not arrived yet. */
function backlog() {
  const counts = { made: 0, arrived: 0, most: 0, isInOrder: true };
  return {
    counts,
    *make(count) {
      for (let i = 0; i < count; i++) {
        counts.most = Math.max(counts.most, counts.made - counts.arrived);
        yield counts.made++;
      }
    },
    arrive(number) {
      counts.isInOrder &&= number === counts.arrived++;
    },
  };
}

const same = async (record) => record;

test.for([
  [
    "before",
    (stream, make) =>
      stream
        .mapAsync(same)
        .flatMap(make)
        .keyBy(() => 0)
        .reduce((_, next) => next),
  ],
  ["after", (stream, make) => stream.flatMap(make).mapAsync(same)],
  ["on both sides of", (stream, make) => stream.mapAsync(same).flatMap(make).mapAsync(same)],
])("an asynchronous map %s a function that emits a lot keeps the bound", async ([, build]) => {
  const env = new StreamExecutionEnvironment();
  const { counts, make, arrive } = backlog();
  build(env.from([MANY, 3]), make).addSink(arrive);
  await env.execute();
  expect(counts).toMatchObject({ arrived: MANY + 3, isInOrder: true });
  expect(counts.most).toBeLessThan(BOUND + 1000);
});

test("functions within functions go on in their order", async () => {
  const env = new StreamExecutionEnvironment();
  const { counts, make, arrive } = backlog();
  const twice = function* (count) {
    yield* [count, count];
  };
  env.from([50_000, 30_000]).flatMap(twice).flatMap(make).mapAsync(same).addSink(arrive);
  await env.execute();
  expect(counts).toMatchObject({ arrived: 160_000, isInOrder: true });
  expect(counts.most).toBeLessThan(BOUND + 1000);
});

test.for([false, true])(
  "records that are put off keep their time, ahead of the watermark",
  async (isBehindMap) => {
    const env = new StreamExecutionEnvironment({ recordsPerWatermark: 1 });
    const times = env
      .from([0, 10, 20])
      .assignTimestampsAndWatermarks({ timestamp: (time) => time });
    const counts = (isBehindMap ? times.mapAsync(same) : times)
      .flatMap(() => backlog().make(70_000))
      .mapAsync(async () => 1)
      .windowAll(TumblingEventTimeWindows.of(10))
      .reduce((a, b) => a + b);
    expect(await counts.collect()).toEqual([70_000, 70_000, 70_000]);
  },
);

test("a failure after a pause names the record that the function was at", async () => {
  const failing = function* () {
    yield* backlog().make(BOUND + 1);
    throw new Error("No more.");
  };
  const stream = new StreamExecutionEnvironment().from(["a"]).flatMap(failing).mapAsync(same);
  await expect(stream.collect()).rejects.toThrow('failed on the record "a": No more.');
});

test("a record that its maker goes on to change is used first", async () => {
  const sums = new StreamExecutionEnvironment()
    .from(Array.from({ length: 1000 }, () => ({ n: 1 })))
    .keyBy(() => 0)
    .reduce((sum, { n }) => Object.assign(sum, { n: sum.n + n }))
    .flatMap(function* (sum) {
      for (let i = 0; i < 70; i++) yield sum.n;
    })
    .mapAsync(same);
  expect((await sums.collect()).reduce((total, n) => total + n)).toBe(70 * 500_500);
});
