import { expect, onTestFinished, test, vi } from "vitest";
import { DataGeneratorSource, StreamExecutionEnvironment } from "../index.js";
import { turns } from "../test-support/async.js";

const collected = <T>(source: DataGeneratorSource<T>) =>
  new StreamExecutionEnvironment().fromSource(source).collect();

test("a generator ends after its count", async () => {
  expect(await collected(new DataGeneratorSource(String, { count: 3 }))).toEqual(["0", "1", "2"]);
  expect(await collected(new DataGeneratorSource(String, { count: 0 }))).toEqual([]);
});

test("a rate spreads the records evenly", async () => {
  vi.useFakeTimers({ now: 0, toFake: ["Date", "setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const times = collected(new DataGeneratorSource(Date.now, { count: 4, recordsPerSecond: 4 }));
  for (let step = 0; step < 20; step++) await turns(5).then(() => vi.advanceTimersByTime(50));
  expect(await times).toEqual([0, 250, 500, 750]);
});

test("a failure names its index", async () => {
  const source = new DataGeneratorSource((index) => "a".repeat(1 - index));
  await expect(collected(source)).rejects.toThrow("on index 2");
});

test.for([0, -1, Number.NaN])("a rate of %d is refused", (recordsPerSecond) => {
  expect(() => new DataGeneratorSource(String, { recordsPerSecond })).toThrow("a number above 0");
});
