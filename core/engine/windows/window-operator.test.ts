import { describe, expect, test } from "vitest";
import {
  OutputTag,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "../../index.js";
import { NOTHING, SteppedJob, stepWindows } from "../../test-support/stepping.js";

const tens = TumblingEventTimeWindows.of(10);
const tumbling = (lateness = 0) =>
  stepWindows((keyed) => keyed.window(tens).allowedLateness(lateness));

describe("firing", () => {
  test("a window fires when the watermark reaches its last millisecond, with that timestamp", () => {
    const job = tumbling().send("a", 3, 1).watermark(8);
    expect(job.records).toEqual([]);
    expect(job.watermark(9).records).toEqual([{ value: "a [0,10) 3,1", timestamp: 9 }]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("each key has windows of its own", () => {
    const job = tumbling().send("a", 1).send("b", 2);
    expect(job.retained).toEqual({ windows: 2, timers: 2, keys: 2, state: 0 });
    expect(job.end().take()).toEqual(["a [0,10) 1", "b [0,10) 2"]);
  });

  test("the records of an earlier firing stay as they were emitted", () => {
    const job = new SteppedJob((keyed) =>
      keyed
        .window(tens)
        .allowedLateness(5)
        .process((items) => [items]),
    );
    const firings = job.send("a", 1).watermark(9).send("a", 2).take();
    expect(firings.map((items) => items.length)).toEqual([1, 2]);
  });
});

describe("lateness", () => {
  test("a record behind the watermark still enters a window that is open", () => {
    expect(tumbling().watermark(8).send("a", 2).end().take()).toEqual(["a [0,10) 2"]);
  });

  test("a record whose window has gone is late, and keeps its timestamp", () => {
    const job = tumbling().watermark(9).send("a", 9);
    expect(job.records).toEqual([{ value: "late a 9", timestamp: 9 }]);
    expect(job.retained).toEqual(NOTHING);
  });

  test("a record is not late if any of its windows took it", () => {
    const job = stepWindows((keyed) => keyed.window(SlidingEventTimeWindows.of(10, 5)));
    expect(job.watermark(9).send("a", 7).end().take()).toEqual(["a [5,15) 7"]);
  });

  test("each straggler fires its window again, with all its contents", () => {
    const job = tumbling(5).send("a", 1).watermark(13).send("a", 2, 3);
    expect(job.take()).toEqual(["a [0,10) 1", "a [0,10) 1,2", "a [0,10) 1,2,3"]);
  });

  test("a straggler that opens its window fires it at once", () => {
    expect(tumbling(5).watermark(13).send("a", 2).take()).toEqual(["a [0,10) 2"]);
  });

  test("clean-up comes at the last millisecond plus the lateness, and emits nothing", () => {
    const job = tumbling(5).send("a", 1).watermark(13);
    expect([job.take(), job.retained.windows]).toEqual([["a [0,10) 1"], 1]);
    expect([job.watermark(14).take(), job.retained]).toEqual([[], NOTHING]);
    expect(job.send("a", 2).take()).toEqual(["late a 2"]);
  });

  test("endless lateness sets no clean-up timer", () => {
    const job = tumbling(Number.POSITIVE_INFINITY).send("a", 1).watermark(1e12);
    expect(job.retained).toMatchObject({ windows: 1, timers: 0 });
  });

  test("negative lateness is refused", () => {
    expect(() => tumbling(-1)).toThrow("must be at least 0 ms");
  });
});

describe("window functions", () => {
  test("reduce gets the earlier record first", () => {
    const job = new SteppedJob((keyed) =>
      keyed.window(tens).reduce((a, b) => ({ key: "a", at: 0, value: 10 * a.value + b.value })),
    );
    expect(job.send("a", 3, 1, 2).end().take()).toMatchObject([{ value: 312 }]);
  });

  test("an accumulator may be undefined", () => {
    let made = 0;
    const job = new SteppedJob((keyed) =>
      keyed.window(tens).aggregate({ createAccumulator: () => void made++, add: () => undefined }),
    );
    expect([job.send("a", 1, 2).end().take(), made]).toEqual([[undefined], 1]);
  });

  test("side output from a window has the window's timestamp", () => {
    const sizes = new OutputTag<number>("sizes");
    const job = new SteppedJob((keyed) =>
      keyed
        .window(tens)
        .process((items, { output }) => output(sizes, items.length))
        .getSideOutput(sizes),
    );
    expect(job.send("a", 1, 2).end().records).toEqual([{ value: 2, timestamp: 9 }]);
  });

  test("window state lasts until clean-up, which calls clear; global state outlasts it", () => {
    const firings = new ValueStateDescriptor<number>("firings");
    const cleared: unknown[] = [];
    const job = new SteppedJob((keyed) =>
      keyed
        .window(tens)
        .allowedLateness(5)
        .process({
          process(_, { windowState, globalState }) {
            const states = [windowState(firings), globalState(firings)];
            for (const state of states) state.update((state.value() ?? 0) + 1);
            return [states.map((state) => state.value()).join(" of ")];
          },
          clear: ({ window, windowState }) =>
            cleared.push([window.end, windowState(firings).value()]),
        }),
    );
    job.send("a", 1).watermark(9).send("a", 2, 11).watermark(24);
    expect(job.take()).toEqual(["1 of 1", "2 of 2", "1 of 3"]);
    expect(cleared).toEqual([
      [10, 2],
      [20, 1],
    ]);
    expect(job.retained).toEqual({ ...NOTHING, keys: 1, state: 1 });
  });
});
