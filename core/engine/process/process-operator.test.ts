import { describe, expect, test } from "vitest";
import {
  type KeyedProcessFunction,
  MAX_TIME,
  type OnTimerContext,
  TumblingEventTimeWindows,
} from "../../index.js";
import { type Item, NOTHING, SteppedJob } from "../../test-support/stepping.js";

type Fn = KeyedProcessFunction<string, Item, string>;

const report = (time: number, { key }: OnTimerContext<string>) => [`${key} ${time}`];

function timers(onTimer: Fn["onTimer"] = report) {
  return new SteppedJob((keyed) =>
    keyed.process({
      processElement: ({ at }, timers) => timers.registerEventTimeTimer(at),
      onTimer,
    }),
  );
}

function clockTimers(onTimer: Fn["onTimer"] = report) {
  return new SteppedJob((keyed) =>
    keyed.process({
      processElement: ({ at }, timers) => timers.registerProcessingTimeTimer(at),
      onTimer,
    }),
  );
}

describe("event-time timers", () => {
  test("fire when the watermark reaches them, by time", () => {
    const job = timers().send("a", 7, 3, 8).watermark(7);
    expect(job.take()).toEqual(["a 3", "a 7"]);
    expect(job.retained).toEqual({ ...NOTHING, timers: 1, keys: 1 });
  });

  test("are unique by key and time, and equal ones fire in the order of setting", () => {
    const job = timers().send("c", 5).send("a", 5).send("c", 5).send("b", 5).watermark(5);
    expect(job.take()).toEqual(["c 5", "a 5", "b 5"]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("see the new watermark, and give their time to their output", () => {
    const job = timers((_, context) => [`${context.timeDomain} ${context.currentWatermark}`]);
    expect(job.send("a", 5).watermark(9).records).toEqual([{ value: "eventTime 9", timestamp: 5 }]);
  });

  test("emit before the watermark goes downstream", () => {
    const job = new SteppedJob((keyed) =>
      keyed
        .process({
          processElement: ({ at }, context) => context.registerEventTimeTimer(at),
          onTimer: (time) => [time],
        })
        .windowAll(TumblingEventTimeWindows.of(10))
        .process((times) => [times]),
    );
    expect(job.send("a", 3, 4).watermark(50).take()).toEqual([[3, 4]]);
  });

  test("that a record sets behind the watermark wait for the next one", () => {
    const job = timers().watermark(10).send("a", 5);
    expect(job.take()).toEqual([]);
    expect(job.watermark(11).take()).toEqual(["a 5"]);
  });

  test("that a callback sets take their place among those that are due", () => {
    const job = timers((time, context) => {
      if (time === 1) context.registerEventTimeTimer(2);
      return report(time, context);
    });
    expect(job.send("a", 1, 3).watermark(9).take()).toEqual(["a 1", "a 2", "a 3"]);
  });

  test("that a callback deletes do not fire, even if they are due", () => {
    const job = timers((time, context) => {
      context.deleteEventTimeTimer(2);
      return report(time, context);
    });
    expect(job.send("a", 1, 2, 3).watermark(9).take()).toEqual(["a 1", "a 3"]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("all fire at the end of input", () => {
    expect(timers().send("a", 1e12, MAX_TIME).end().take()).toEqual([`a ${1e12}`, `a ${MAX_TIME}`]);
  });

  test("that set themselves for ever are stopped at the end of input, with a note", () => {
    const job = timers((time, context) => context.registerEventTimeTimer(time + 1));
    job.send("a", 0).end();
    expect(job.harness.notes).toEqual([expect.stringContaining("kept setting new ones")]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("past the last watermark never fire", () => {
    const job = timers((time, context) => {
      context.registerEventTimeTimer(context.currentWatermark + 1);
      return report(time, context);
    });
    expect(job.send("a", 0).end().take()).toEqual(["a 0"]);
    expect(job.harness.notes).toEqual([]);
  });

  test("need an onTimer", () => {
    const job = new SteppedJob((keyed) => keyed.process((_, c) => c.registerEventTimeTimer(1)));
    expect(() => job.send("a", 0)).toThrow("A timer needs a function to call");
  });
});

describe("processing-time timers", () => {
  test("fire by the clock and not by the watermark", () => {
    const job = clockTimers().send("a", 10).watermark(99).advanceClock(9);
    expect(job.take()).toEqual([]);
    expect(job.advanceClock(1).take()).toEqual(["a 10"]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("give their output no timestamp", () => {
    const job = clockTimers((_, context) => [`${context.timeDomain} ${context.hasTimestamp}`]);
    expect(job.send("a", 5).advanceClock(5).records).toEqual([
      { value: "processingTime false", timestamp: undefined },
    ]);
  });

  test("that set themselves for ever fire once for each period", () => {
    const job = clockTimers((_, { currentProcessingTime, registerProcessingTimeTimer }) => {
      registerProcessingTimeTimer(currentProcessingTime + 10);
      return [`at ${currentProcessingTime}`];
    });
    expect(job.send("a", 10).advanceClock(35).take()).toEqual(["at 10", "at 20", "at 30"]);
  });

  test("can be deleted", () => {
    const job = clockTimers((time, context) => {
      context.deleteProcessingTimeTimer(20);
      return report(time, context);
    });
    expect(job.send("a", 10, 20).advanceClock(30).take()).toEqual(["a 10"]);
  });

  test("are dropped at the end of input, with a note", () => {
    const job = clockTimers().send("a", 1000).end();
    expect(job.take()).toEqual([]);
    expect(job.harness.notes).toEqual([expect.stringContaining("1 processing-time timer pending")]);
  });
});
