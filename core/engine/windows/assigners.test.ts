import { describe, expect, test } from "vitest";
import {
  GlobalWindows,
  MAX_TIME,
  ProcessingTimeSessionWindows,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "../../index.js";
import { itemOf, NOTHING, stepWindows } from "../../test-support/stepping.js";

describe("tumbling windows", () => {
  test("include their start and not their end", () => {
    const job = stepWindows((keyed) => keyed.window(TumblingEventTimeWindows.of(5)));
    expect(job.send("a", 0, 4, 5).end().take()).toEqual(["a [0,5) 0,4", "a [5,10) 5"]);
  });

  test("floor a negative timestamp", () => {
    const job = stepWindows((keyed) => keyed.window(TumblingEventTimeWindows.of(5)));
    expect(job.send("a", -1, -5, -6).end().take()).toEqual(["a [-10,-5) -6", "a [-5,0) -1,-5"]);
  });

  test.each([2, -3])("start at their offset of %d", (offset) => {
    const job = stepWindows((keyed) => keyed.window(TumblingEventTimeWindows.of(5, offset)));
    expect(job.send("a", 1, 2).end().take()).toEqual(["a [-3,2) 1", "a [2,7) 2"]);
  });

  test("refuse a record without a timestamp, and say what to do", async () => {
    const stream = new StreamExecutionEnvironment().from(["tide"]);
    const fired = stream.windowAll(TumblingEventTimeWindows.of(5)).process((all) => all);
    await expect(fired.collect()).rejects.toThrow(
      /"window" failed on the record "tide".*no timestamp.*assignTimestampsAndWatermarks/,
    );
  });
});

describe("sliding windows", () => {
  test("each get the record", () => {
    const job = stepWindows((keyed) => keyed.window(SlidingEventTimeWindows.of(10, 5)));
    expect(job.send("a", 7).end().take()).toEqual(["a [0,10) 7", "a [5,15) 7"]);
  });

  test("fire latest first for a straggler", () => {
    const job = stepWindows((keyed) =>
      keyed.window(SlidingEventTimeWindows.of(10, 5)).allowedLateness(99),
    );
    expect(job.watermark(20).send("a", 7).take()).toEqual(["a [5,15) 7", "a [0,10) 7"]);
  });

  test("leave out a record between two of them, which is not late", () => {
    const job = stepWindows((keyed) => keyed.window(SlidingEventTimeWindows.of(2, 5)));
    expect(job.send("a", 3).retained).toEqual(NOTHING);
    expect(job.end().take()).toEqual([]);
  });
});

test.each([
  ["a size of 0", () => TumblingEventTimeWindows.of(0), "must be at least 1 ms"],
  ["an offset of a whole size", () => TumblingEventTimeWindows.of(5, -5), "between -4 and 4"],
  ["an offset of a whole slide", () => SlidingEventTimeWindows.of(10, 2, 2), "between -1 and 1"],
  ["too many windows", () => SlidingEventTimeWindows.of(10_000_001, 1), "Use a longer slide"],
])("%s is refused at once", (_, make, message) => {
  expect(make).toThrow(message);
});

describe("processing-time windows", () => {
  test("tumble by the clock, whatever the timestamps and the watermark", () => {
    const job = stepWindows((keyed) => keyed.window(TumblingProcessingTimeWindows.of(10)));
    job.watermark(500).send("a", 77).advanceClock(8).send("a", 3);
    expect(job.take()).toEqual([]);
    expect(job.advanceClock(1).records).toEqual([{ value: "a [0,10) 77,3", timestamp: 9 }]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("slide", () => {
    const job = stepWindows((keyed) => keyed.window(SlidingProcessingTimeWindows.of(10, 5)));
    job.send("a", 1).advanceClock(6).send("a", 2).advanceClock(20);
    expect(job.take()).toEqual(["a [-5,5) 1", "a [0,10) 1,2", "a [5,15) 2"]);
  });

  test("form sessions", () => {
    const job = stepWindows((keyed) => keyed.window(ProcessingTimeSessionWindows.withGap(10)));
    job.send("a", 1).advanceClock(6).send("a", 2).advanceClock(20);
    expect(job.take()).toEqual(["a [0,16) 1,2"]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("form sessions with a gap for each record", () => {
    const job = stepWindows((keyed) =>
      keyed.window(ProcessingTimeSessionWindows.withDynamicGap((item) => item.value)),
    );
    expect(
      job
        .push(itemOf("a", 1, 3))
        .advanceClock(2)
        .take(),
    ).toEqual(["a [0,3) 1"]);
  });

  test("ignore allowed lateness", () => {
    const job = stepWindows((keyed) =>
      keyed.window(TumblingProcessingTimeWindows.of(10)).allowedLateness(50),
    );
    expect(job.send("a", 1).advanceClock(9).retained).toEqual(NOTHING);
  });

  test("that are open at the end of input never fire", () => {
    const job = stepWindows((keyed) => keyed.window(TumblingProcessingTimeWindows.of("1h")));
    expect(job.send("a", 1).end().take()).toEqual([]);
    expect(job.harness.notes).toHaveLength(1);
  });
});

describe("global and count windows", () => {
  test("a global window never fires by itself", () => {
    const job = stepWindows((keyed) => keyed.window(GlobalWindows.create()));
    expect(job.send("a", 1, 2).end().take()).toEqual([]);
  });

  test("a count window fires for each key when it is full, and keeps nothing", () => {
    const job = stepWindows((keyed) => keyed.countWindow(2));
    job.send("a", 1).send("b", 2).send("a", 3).send("b", 4);
    expect(job.records).toEqual([
      { value: "a 1,3", timestamp: MAX_TIME },
      { value: "b 2,4", timestamp: MAX_TIME },
    ]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("a remainder never fires", () => {
    const job = stepWindows((keyed) => keyed.countWindow(2));
    expect(job.send("a", 1, 2, 3).end().take()).toEqual(["a 1,2"]);
  });

  test("a sliding count window also fires before it is full", () => {
    const job = stepWindows((keyed) => keyed.countWindow(4, 2));
    expect(job.send("a", 1, 2, 3, 4, 5, 6).take()).toEqual(["a 1,2", "a 1,2,3,4", "a 3,4,5,6"]);
  });

  test("countWindowAll counts all records, which need no timestamps", async () => {
    const sums = new StreamExecutionEnvironment().from([1, 2, 3, 4]).countWindowAll(2);
    expect(await sums.reduce((a, b) => a + b).collect()).toEqual([3, 7]);
  });
});
