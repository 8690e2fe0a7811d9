import { expect, test } from "vitest";
import { type DataStream, StreamExecutionEnvironment } from "../../index.js";

function repeated(count: number, step: (stream: DataStream<number>) => DataStream<number>) {
  let stream: DataStream<number> = new StreamExecutionEnvironment().from([1, 2]);
  for (let i = 0; i < count; i++) stream = step(stream);
  return stream;
}

test("a chain of maps may be longer than the call stack is deep", async () => {
  expect(await repeated(9000, (stream) => stream.map((n) => n + 1)).collect()).toEqual([
    9001, 9002,
  ]);
});

test("so may a chain of keyed operators", async () => {
  const sums = repeated(4000, (stream) => stream.keyBy(() => 0).reduce((a, b) => Math.max(a, b)));
  expect(await sums.collect()).toEqual([1, 2]);
}, 30_000);

test("a job past the limit is refused", async () => {
  const stream = repeated(10_000, (stream) => stream.map((n) => n));
  await expect(async () => stream.collect()).rejects.toThrow("more than 10000 steps in a row");
});
