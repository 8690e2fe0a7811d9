import { describe, expect, test } from "vitest";
import {
  type BuiltInTrigger,
  ContinuousEventTimeTrigger,
  ContinuousProcessingTimeTrigger,
  CountTrigger,
  DeltaTrigger,
  EventTimeSessionWindows,
  GlobalWindows,
  ProcessingTimeoutTrigger,
  ProcessingTimeTrigger,
  PurgingTrigger,
  type TimeWindow,
  type TriggerLike,
  TriggerResult,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  type Window,
} from "../../index.js";
import { type Item, NOTHING, stepWindows } from "../../test-support/stepping.js";

const tumbling = (trigger: TriggerLike<Item, TimeWindow>) =>
  stepWindows((keyed) => keyed.window(TumblingEventTimeWindows.of(10)).trigger(trigger));
const global = (trigger: TriggerLike<Item, Window>) =>
  stepWindows((keyed) => keyed.window(GlobalWindows.create()).trigger(trigger));
const distance = (a: Item, b: Item) => Math.abs(a.value - b.value);

describe.each([
  ["in the engine", (trigger: BuiltInTrigger<Item>) => trigger],
  ["called from a user's trigger", (trigger: BuiltInTrigger<Item>) => ({ ...trigger })],
])("%s", (_, use) => {
  test("a count trigger replaces the default, starts again, and does not purge", () => {
    const job = tumbling(use(CountTrigger.of(2)));
    expect(job.send("a", 1, 2, 3, 4, 5).end().take()).toEqual(["a [0,10) 1,2", "a [0,10) 1,2,3,4"]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("a count trigger merges", () => {
    const job = stepWindows((keyed) =>
      keyed.window(EventTimeSessionWindows.withGap(10)).trigger(use(CountTrigger.of(3))),
    );
    expect(job.send("a", 0, 20, 10).take()).toEqual(["a [0,30) 0,20,10"]);
  });

  test("a purging trigger empties the window at each firing", () => {
    const job = tumbling(use(PurgingTrigger.of(CountTrigger.of(2))));
    expect(job.send("a", 1, 2, 3, 4).take()).toEqual(["a [0,10) 1,2", "a [0,10) 3,4"]);
  });

  test("a continuous trigger fires at each multiple of its interval, with or without new data", () => {
    const job = tumbling(use(ContinuousEventTimeTrigger.of(4))).send("a", 1);
    const counts = [3, 4, 7, 8, 9].map((watermark) => job.watermark(watermark).take().length);
    expect(counts).toEqual([0, 1, 0, 1, 1]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("a continuous trigger truncates a negative timestamp, as Java's does", () => {
    const job = tumbling(use(ContinuousEventTimeTrigger.of(4))).send("a", -9);
    expect([-8, -4].map((watermark) => job.watermark(watermark).take().length)).toEqual([0, 1]);
  });

  test("an empty window emits nothing", () => {
    const job = tumbling(use(PurgingTrigger.of(ContinuousEventTimeTrigger.of(2))));
    expect(job.send("a", 1).end().take()).toEqual(["a [0,10) 1"]);
  });

  test("a continuous trigger can go by the clock", () => {
    const job = global(use(ContinuousProcessingTimeTrigger.of(10)));
    job.advanceClock(3).send("a", 1).advanceClock(7).send("a", 2).advanceClock(10);
    expect(job.take()).toEqual(["a 1", "a 1,2"]);
  });

  test("a processing-time trigger fires when the clock reaches the window's end", () => {
    const job = tumbling(use(ProcessingTimeTrigger.create())).send("a", 1);
    expect([job.advanceClock(8).take(), job.advanceClock(1).take()]).toEqual([[], ["a [0,10) 1"]]);
  });

  test("a delta trigger fires above its threshold, and then compares with that record", () => {
    const job = global(use(DeltaTrigger.of(3, distance)));
    expect(job.send("a", 0, 3, 4, 7, 8).take()).toEqual(["a 0,3,4", "a 0,3,4,7,8"]);
  });

  test("a delta trigger's memory goes with its window", () => {
    const job = tumbling(use(DeltaTrigger.of(3, distance)));
    expect(job.send("a", 0).end().retained).toEqual(NOTHING);
  });

  test("a timeout fires a window that waits, and clears the inner trigger", () => {
    const job = global(use(ProcessingTimeoutTrigger.of(CountTrigger.of(3), 10)));
    job.send("a", 1).advanceClock(9).send("a", 2).advanceClock(1).send("a", 3);
    expect(job.take()).toEqual(["a 1,2"]);
  });

  test("a firing of the inner trigger cancels the timeout", () => {
    const job = global(use(ProcessingTimeoutTrigger.of(CountTrigger.of(2), 10)));
    expect(job.send("a", 1, 2).advanceClock(50).take()).toEqual(["a 1,2"]);
  });

  test("records can restart the timeout", () => {
    const job = global(
      use(ProcessingTimeoutTrigger.of(CountTrigger.of(9), 10, { resetOnRecord: true })),
    );
    job.send("a", 1).advanceClock(9).send("a", 2).advanceClock(9);
    expect([job.take(), job.advanceClock(1).take()]).toEqual([[], ["a 1,2"]]);
  });

  test("a timeout can leave the inner trigger as it is", () => {
    const trigger = ProcessingTimeoutTrigger.of(CountTrigger.of(2), 10, { clearOnTimeout: false });
    const job = global(use(trigger)).send("a", 1).advanceClock(10).send("a", 2);
    expect(job.take()).toEqual(["a 1", "a 1,2"]);
  });

  test("a timeout trigger fires on any timer, such as the clean-up", () => {
    const job = tumbling(use(ProcessingTimeoutTrigger.of(CountTrigger.of(9), 100)));
    expect(job.send("a", 1).watermark(9).take()).toEqual(["a [0,10) 1"]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("a timeout trigger cannot merge", () => {
    const trigger = use(ProcessingTimeoutTrigger.of(CountTrigger.of(9), 100));
    expect(() =>
      stepWindows((keyed) => keyed.window(EventTimeSessionWindows.withGap(1)).trigger(trigger)),
    ).toThrow("can merge");
  });
});

describe("a user's trigger", () => {
  test("has four results, and null continues", () => {
    const { CONTINUE, FIRE, PURGE, FIRE_AND_PURGE } = TriggerResult;
    const results = [null, FIRE, CONTINUE, FIRE_AND_PURGE, PURGE, FIRE];
    const job = global((item) => results[item.at]);
    expect(job.send("a", 0, 1, 2, 3, 4, 5).take()).toEqual(["a 0,1", "a 0,1,2,3", "a 5"]);
  });

  test("keeps its state through a purge, apart for each key", () => {
    const seen = new ValueStateDescriptor<number>("seen");
    const job = global((_item, _at, _window, { getPartitionedState }) => {
      const state = getPartitionedState(seen);
      state.update((state.value() ?? 0) + 1);
      return state.value() === 2 ? "FIRE" : "PURGE";
    });
    expect(job.send("a", 1).send("b", 2).send("a", 3).take()).toEqual(["a 3"]);
  });

  test("has timers in both time domains", () => {
    const job = tumbling({
      onElement({ at }, _at, _window, context) {
        context.registerEventTimeTimer(at + 2);
        context.registerProcessingTimeTimer(context.currentProcessingTime + 5);
      },
      onEventTime: (time, window) => (time < window.maxTimestamp() ? "FIRE" : null),
      onProcessingTime: () => "FIRE_AND_PURGE",
    });
    job.send("a", 1).watermark(3).send("a", 4).advanceClock(5).end();
    expect(job.take()).toEqual(["a [0,10) 1", "a [0,10) 1,4"]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("can be wrapped by a built-in one", () => {
    const job = global(PurgingTrigger.of((item: Item) => (item.at % 2 === 0 ? "FIRE" : null)));
    expect(job.send("a", 1, 2, 3, 4).take()).toEqual(["a 1,2", "a 3,4"]);
  });

  test("whose timer sets itself for ever is stopped at the end of input", () => {
    const job = global({
      onElement: (_item, at, _window, context) => context.registerEventTimeTimer(at),
      onEventTime: (time, _window, context) => context.registerEventTimeTimer(time + 1),
    });
    expect(job.send("a", 0).end().harness.notes).toEqual([expect.stringContaining("stopped")]);
  });

  test("that returns something else is told so", () => {
    expect(() => global(() => true as never).send("a", 0)).toThrow("The trigger returned true");
  });
});
