import { expect, test } from "vitest";
import {
  CountEvictor,
  CountTrigger,
  DeltaEvictor,
  EventTimeSessionWindows,
  type EvictorLike,
  type GlobalWindow,
  GlobalWindows,
  TimeEvictor,
  TumblingEventTimeWindows,
} from "../../index.js";
import { type Item, NOTHING, SteppedJob, stepWindows } from "../../test-support/stepping.js";

const firingEvery = (count: number, evictor: EvictorLike<Item, GlobalWindow>) =>
  stepWindows((keyed) =>
    keyed.window(GlobalWindows.create()).trigger(CountTrigger.of(count)).evictor(evictor),
  );

test("a count evictor keeps the last records by arrival", () => {
  expect(firingEvery(3, CountEvictor.of(2)).send("a", 9, 5, 1).take()).toEqual(["a 5,1"]);
});

test("evicting after the function only shows in the next firing", () => {
  const job = firingEvery(2, CountEvictor.of(1, { after: true }));
  expect(job.send("a", 1, 2, 3, 4).take()).toEqual(["a 1,2", "a 2,3,4"]);
});

test("a time evictor drops what is a whole size behind the highest timestamp", () => {
  expect(firingEvery(4, TimeEvictor.of(5)).send("a", 5, 10, 6, 4).take()).toEqual(["a 10,6"]);
});

test("a delta evictor drops what is at least the threshold from the last record, for good", () => {
  const job = firingEvery(
    3,
    DeltaEvictor.of(3, (a, b) => Math.abs(a.value - b.value)),
  );
  expect(job.send("a", 1, 2, 4, 1, 1, 1).take()).toEqual(["a 2,4", "a 2,1,1,1"]);
});

test("the function runs even if nothing is left", () => {
  const job = firingEvery(1, CountEvictor.of(0)).send("a", 1);
  expect([job.take(), job.retained]).toEqual([["a"], NOTHING]);
});

test("with an evictor, reduce and aggregate fold what is left", () => {
  const job = new SteppedJob((keyed) => {
    const windows = keyed.window(TumblingEventTimeWindows.of(10)).evictor(CountEvictor.of(2));
    const least = windows.reduce((a, b) => (a.value < b.value ? a : b)).map((item) => item.value);
    return least.union(
      windows.aggregate({ createAccumulator: () => 0, add: (i, n) => n + i.value }),
    );
  });
  expect(job.send("a", 1, 3, 5).end().take()).toEqual([3, 8]);
});

test("an evictor sees the timestamps of merged sessions", () => {
  const job = stepWindows((keyed) =>
    keyed.window(EventTimeSessionWindows.withGap(10)).evictor(TimeEvictor.of(15)),
  );
  expect(job.send("a", 0, 20, 10).end().take()).toEqual(["a [0,30) 20,10"]);
});

test("a user's evictor works before and after the function", () => {
  const job = firingEvery(3, {
    evictBefore: (records) => records.filter(({ timestamp }) => timestamp !== 2),
    evictAfter: (records) => records.slice(-1),
  });
  expect(job.send("a", 1, 2, 3, 4, 5, 6).take()).toEqual(["a 1,3", "a 3,4,5,6"]);
});

test("a plain function evicts before, and cannot reorder", () => {
  const job = firingEvery(3, (records) => records.reverse().slice(0, 2));
  expect(job.send("a", 1, 2, 3).take()).toEqual(["a 2,3"]);
});

test("an evictor that returns entries of its own is told so", () => {
  const job = firingEvery(1, (records) => records.map((record) => ({ ...record })));
  expect(() => job.send("a", 1)).toThrow("Return those of the given entries");
});
