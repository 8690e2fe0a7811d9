import { describe, expect, test } from "vitest";
import {
  type DataStream,
  type EnvironmentOptions,
  type HarnessOptions,
  MAX_TIME,
  MIN_TIME,
  StreamExecutionEnvironment,
  TestHarness,
  TumblingEventTimeWindows,
  type WatermarkStrategy,
} from "../../index.js";
import { range } from "../../test-support/async.js";

const own = { timestamp: (at: number) => at };
const watermarksSeen = (stream: DataStream<number>) =>
  stream.process((_, { currentWatermark }) => [currentWatermark]);

function seenBy(
  timestamps: number[],
  strategy: WatermarkStrategy<number>,
  env: EnvironmentOptions,
) {
  const stream = new StreamExecutionEnvironment(env).from(timestamps);
  return watermarksSeen(stream.assignTimestampsAndWatermarks(strategy)).collect();
}

function stepped(strategy: WatermarkStrategy<number>, options?: HarnessOptions) {
  const harness = new TestHarness(options);
  const input = harness.input<number>();
  const seen = harness.output(watermarksSeen(input.assignTimestampsAndWatermarks(strategy)));
  return { harness, input, seen };
}

describe("the built-in generator", () => {
  test("gives the highest timestamp, less the bound and 1, and never falls", async () => {
    const seen = await seenBy(
      [10, 4, 20, 0],
      { ...own, outOfOrderness: 3 },
      { recordsPerWatermark: 1 },
    );
    expect(seen).toEqual([MIN_TIME, 6, 6, 16]);
  });

  test("is asked after every 1,000 records of an array", async () => {
    const seen = await seenBy(range(9001), own, {});
    expect([seen[999], seen[1000], seen[1999], seen[9000]]).toEqual([MIN_TIME, 998, 998, 8998]);
  });

  test("is asked as often as recordsPerWatermark says", async () => {
    const seen = await seenBy([1, 2, 3, 4, 5], own, { recordsPerWatermark: 2 });
    expect(seen).toEqual([MIN_TIME, MIN_TIME, 1, 1, 3]);
  });

  test("is never asked with an interval of 0", async () => {
    const seen = await seenBy([1, 2], own, { recordsPerWatermark: 1, watermarkInterval: 0 });
    expect(seen).toEqual([MIN_TIME, MIN_TIME]);
  });

  test("is asked by the clock for a live source", () => {
    const { harness, input, seen } = stepped(own, { recordsPerWatermark: 1000 });
    input.push(10);
    harness.advanceClock(199);
    input.push(11);
    harness.advanceClock(1);
    input.push(12);
    expect(seen.values).toEqual([MIN_TIME, MIN_TIME, 10]);
  });
});

test("watermarks from upstream are discarded, except the final one", () => {
  const { input, seen } = stepped({ ...own, generator: "none" });
  input.watermark(50).push(1).watermark(MAX_TIME).push(2);
  expect(seen.values).toEqual([MIN_TIME, MAX_TIME]);
});

test("a timestamp can be a Date, or build on the one before", () => {
  const harness = new TestHarness();
  const input = harness.input<string>();
  const output = harness.output(
    input.assignTimestampsAndWatermarks({ timestamp: (_, before) => new Date((before ?? 0) + 5) }),
  );
  input.push("none").push("some", 10);
  expect(output.records.map(({ timestamp }) => timestamp)).toEqual([5, 15]);
});

describe("a user's generator", () => {
  test("emits right behind the record that it was shown", async () => {
    const generator = () => ({
      onEvent(at: number, _: number, output: { emitWatermark(at: number): void }) {
        if (at % 10 === 0) output.emitWatermark(at);
      },
    });
    const seen = await seenBy([1, 10, 2, 20, 10, 3], { ...own, generator }, {});
    expect(seen).toEqual([MIN_TIME, MIN_TIME, 10, 10, 20, 20]);
  });

  test("emits periodically", () => {
    let ticks = 0;
    const { harness, input, seen } = stepped(
      { generator: () => ({ onPeriodicEmit: (output) => output.emitWatermark(++ticks) }) },
      { watermarkInterval: "1s" },
    );
    harness.advanceClock("3s");
    input.push(0);
    expect(seen.values).toEqual([3]);
  });
});

describe("an idle input", () => {
  function busyAndQuiet(strategy: WatermarkStrategy<number>) {
    const harness = new TestHarness({ watermarkInterval: 10 });
    const [busy, quiet] = [harness.input<number>(), harness.input<number>()];
    const fired = harness.output(
      busy
        .assignTimestampsAndWatermarks(own)
        .union(quiet.assignTimestampsAndWatermarks(strategy))
        .windowAll(TumblingEventTimeWindows.of(10))
        .process((records) => [records]),
    );
    return { harness, busy, quiet, fired };
  }

  test("is noticed on a tick, after more than the timeout without a record", () => {
    const { harness, busy, fired } = busyAndQuiet({ ...own, idleTimeout: 30 });
    busy.push(1).push(15);
    harness.advanceClock(40);
    expect(fired.values).toEqual([]);
    harness.advanceClock(10);
    expect(fired.values).toEqual([[1]]);
  });

  test("holds the others back again once it has records", () => {
    const { harness, busy, quiet, fired } = busyAndQuiet({ ...own, idleTimeout: 30 });
    busy.push(1);
    harness.advanceClock(100);
    quiet.push(5);
    busy.push(25);
    expect(fired.values).toEqual([]);
    quiet.push(10);
    expect(fired.values).toEqual([[1, 5]]);
  });

  test("can be declared by a generator", () => {
    const { busy, quiet, fired } = busyAndQuiet({
      ...own,
      generator: () => ({ onEvent: (_record, _timestamp, output) => output.markIdle() }),
    });
    busy.push(1).push(15);
    quiet.push(2);
    expect(fired.values).toEqual([[1, 2]]);
  });
});
