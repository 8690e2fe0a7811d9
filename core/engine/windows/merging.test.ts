import { expect, test } from "vitest";
import {
  CountTrigger,
  EventTimeSessionWindows,
  mergeTimeWindows,
  ReducingStateDescriptor,
  TimeWindow,
  ValueStateDescriptor,
} from "../../index.js";
import { itemOf, NOTHING, SteppedJob, stepWindows } from "../../test-support/stepping.js";

const gapOfTen = EventTimeSessionWindows.withGap(10);
const sessions = (lateness = 0) =>
  stepWindows((keyed) => keyed.window(gapOfTen).allowedLateness(lateness));

test("records exactly one gap apart share a session", () => {
  const job = sessions().send("a", 0, 10).watermark(19);
  expect(job.take()).toEqual(["a [0,20) 0,10"]);
  expect(job.retained).toEqual(NOTHING);
});

test("records more than a gap apart do not", () => {
  expect(sessions().send("a", 0, 11).end().take()).toEqual(["a [0,10) 0", "a [11,21) 11"]);
});

test("a record that bridges two sessions comes behind both, each intact", () => {
  const job = sessions().send("a", 1, 0, 21, 20, 10);
  expect(job.retained).toMatchObject({ windows: 1, timers: 1 });
  expect(job.end().take()).toEqual(["a [0,31) 1,0,21,20,10"]);
});

test("bridged sessions merge their accumulators", () => {
  const job = new SteppedJob((keyed) =>
    keyed
      .window(gapOfTen)
      .aggregate({ createAccumulator: () => 0, add: (_, n) => n + 1, merge: (a, b) => a + b }),
  );
  expect(job.send("a", 0, 20, 10).end().take()).toEqual([3]);
});

test("an aggregate without merge is refused", () => {
  const count = { createAccumulator: () => 0, add: (_: unknown, n: number) => n + 1 };
  expect(() => new SteppedJob((keyed) => keyed.window(gapOfTen).aggregate(count))).toThrow(
    "Give the aggregate function a `merge`",
  );
});

test("a late record that touches an open session is kept, and one that does not is late", () => {
  const job = sessions().send("a", 15).watermark(20).send("a", 5).send("b", 5);
  expect(job.end().take()).toEqual(["late b 5", "a [5,25) 15,5"]);
});

test("a merged session that ends behind the watermark fires at once", () => {
  const job = sessions(50).send("a", 0).watermark(30).send("a", 5);
  expect(job.take()).toEqual(["a [0,10) 0", "a [0,15) 0,5"]);
});

test("a fired session that grows past the watermark fires again at its new end", () => {
  const job = sessions(50).send("a", 0).watermark(12).send("a", 8);
  expect(job.take()).toEqual(["a [0,10) 0"]);
  expect(job.watermark(17).take()).toEqual(["a [0,18) 0,8"]);
});

test("each record can have a gap of its own", () => {
  const job = stepWindows((keyed) =>
    keyed.window(EventTimeSessionWindows.withDynamicGap(({ value }) => `${value}ms`)),
  );
  job
    .push(itemOf("a", 0, 20))
    .push(itemOf("a", 5, 1))
    .push(itemOf("a", 21, 2));
  expect(job.end().take()).toEqual(["a [0,20) 0,5", "a [21,23) 21"]);
});

test("a gap of 0 is an error that names the record", () => {
  const job = stepWindows((keyed) => keyed.window(EventTimeSessionWindows.withDynamicGap(() => 0)));
  expect(() => job.send("a", 4)).toThrow(/on the record \{ key: "a", at: 4.*session gap is 0 ms/);
});

test("a count trigger adds up the counts of merged sessions", () => {
  const job = stepWindows((keyed) => keyed.window(gapOfTen).trigger(CountTrigger.of(3)));
  expect(job.send("a", 0, 20, 10).take()).toEqual(["a [0,30) 0,20,10"]);
  expect(job.end().retained).toEqual(NOTHING);
});

test("a trigger hears of the merge, then clears each old window, then sees the record", () => {
  const calls: string[] = [];
  const count = new ReducingStateDescriptor<number>("count", (a, b) => a + b);
  const job = stepWindows((keyed) =>
    keyed.window(gapOfTen).trigger({
      onElement(_item, _at, { start, end }, { getPartitionedState }) {
        getPartitionedState(count).add(1);
        calls.push(`record ${getPartitionedState(count).get()} in ${start}-${end}`);
      },
      onMerge({ start, end }, context) {
        context.mergePartitionedState(count);
        calls.push(`merge ${start}-${end}`);
      },
      clear: ({ start, end }) => calls.push(`clear ${start}-${end}`),
    }),
  );
  job.send("a", 0, 20, 10);
  expect(calls.slice(2)).toEqual(["merge 0-30", "clear 0-10", "clear 20-30", "record 3 in 0-30"]);
  expect(job.end().retained).toEqual(NOTHING);
});

test("a trigger that cannot merge is refused", () => {
  expect(() => stepWindows((keyed) => keyed.window(gapOfTen).trigger(() => "FIRE"))).toThrow(
    "need a trigger that can merge",
  );
});

test("a value state cannot merge", () => {
  const job = stepWindows((keyed) =>
    keyed.window(gapOfTen).trigger({
      onElement: () => null,
      onMerge: (_, context) => context.mergePartitionedState(new ValueStateDescriptor("seen")),
    }),
  );
  expect(() => job.send("a", 0, 1)).toThrow('The value state "seen" cannot merge');
});

test("sessions have no per-window state", () => {
  const state = new ValueStateDescriptor("any");
  const job = new SteppedJob((keyed) =>
    keyed.window(gapOfTen).process((_, context) => [context.windowState(state)]),
  );
  expect(() => job.send("a", 0).end()).toThrow("Use `globalState`");
});

test("a user's assigner can merge its windows", () => {
  const job = stepWindows((keyed) =>
    keyed.window({
      assignWindows: (_, at) => [new TimeWindow(at - 2, at + 2)],
      mergeWindows: mergeTimeWindows,
    }),
  );
  expect(job.send("a", 0, 8, 4, 20).end().take()).toEqual(["a [-2,10) 0,8,4", "a [18,22) 20"]);
  expect(job.retained).toEqual(NOTHING);
});

test("a merge whose result is itself late is an error", () => {
  const job = stepWindows((keyed) =>
    keyed.window({
      assignWindows: (_, at) => [new TimeWindow(at, at + 5)],
      mergeWindows: (all, merge) => all.length > 1 && merge(all, new TimeWindow(0, 1)),
    }),
  );
  expect(() => job.watermark(5).send("a", 10, 11)).toThrow("the watermark has already passed");
});

test("an assigner may only merge the windows that it was given", () => {
  const job = stepWindows((keyed) =>
    keyed.window({
      assignWindows: (_, at) => [new TimeWindow(at, at + 5)],
      mergeWindows: (_, merge) => merge([new TimeWindow(7, 8)], new TimeWindow(0, 9)),
    }),
  );
  expect(() => job.send("a", 0)).toThrow("may only merge windows that it was given");
});
