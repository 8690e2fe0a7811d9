import { expect, test } from "vitest";
import {
  CountTrigger,
  MAX_TIME,
  TimeWindow,
  TumblingEventTimeWindows,
  type Window,
  type WindowAssigner,
} from "../../index.js";
import { type Item, NOTHING, SteppedJob, stepWindows } from "../../test-support/stepping.js";

class Parity implements Window {
  constructor(readonly isEven: boolean) {}

  maxTimestamp() {
    return Number.POSITIVE_INFINITY;
  }
}

class Secret implements Window {
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  get name() {
    return this.#name;
  }

  maxTimestamp() {
    return 9;
  }
}

const byParity = ({ value }: Item) => [new Parity(value % 2 === 0)];
const bySecret = ({ value }: Item) => [new Secret(value < 5 ? "low" : "high")];

test("equal windows are one, and those that never end fire at the end of input", () => {
  const job = stepWindows((keyed) => keyed.window(byParity))
    .send("a", 1, 2, 3)
    .watermark(1e15);
  expect(job.records).toEqual([]);
  expect(job.end().records).toEqual([
    { value: "a 1,3", timestamp: MAX_TIME },
    { value: "a 2", timestamp: MAX_TIME },
  ]);
});

test("a trigger finds the end of a window that never ends in its timer's time", () => {
  const job = stepWindows((keyed) =>
    keyed.window(byParity).trigger({
      onElement: (_item, _at, window, timers) =>
        timers.registerEventTimeTimer(window.maxTimestamp()),
      onEventTime: (time, window) => (time === window.maxTimestamp() ? "FIRE_AND_PURGE" : null),
    }),
  );
  expect(job.send("a", 1).end().take()).toEqual(["a 1"]);
  expect(job.retained).toEqual(NOTHING);
});

test("a record can get several windows, or none", () => {
  const job = stepWindows((keyed) =>
    keyed.window(function* ({ value }) {
      for (let end = 1; end <= value; end++) yield new TimeWindow(0, end);
    }),
  );
  expect(job.send("a", 0, 2).end().take()).toEqual(["a [0,1) 2", "a [0,2) 2"]);
  expect(job.retained).toEqual(NOTHING);
});

test("object literals that differ only in their end are different windows", () => {
  const job = stepWindows((keyed) => keyed.window(({ at }) => [{ maxTimestamp: () => at }]));
  expect(job.send("a", 1, 2, 1).end().take()).toEqual(["a 1,1", "a 2"]);
});

test("an assigner can go by the clock", () => {
  const job = stepWindows((keyed) =>
    keyed.window({
      assignWindows: (_item, _at, { currentProcessingTime: now }) => [new TimeWindow(now, now + 5)],
      isEventTime: () => false,
    }),
  );
  expect(job.advanceClock(3).send("a", 70).advanceClock(4).take()).toEqual(["a [3,8) 70"]);
});

test("an assigner can call a built-in one", () => {
  const [short, long] = [TumblingEventTimeWindows.of(2), TumblingEventTimeWindows.of(10)];
  const job = stepWindows((keyed) =>
    keyed.window((item, at, context) =>
      (item.key === "a" ? short : long).assignWindows(item, at, context),
    ),
  );
  expect(job.send("a", 3).send("b", 3).end().take()).toEqual(["a [2,4) 3", "b [0,10) 3"]);
});

test("without a default trigger, the job must give one", () => {
  const assigner = { assignWindows: byParity, getDefaultTrigger: () => null };
  expect(() => stepWindows((keyed) => keyed.window(assigner))).toThrow("Call `trigger`");
  const job = stepWindows((keyed) => keyed.window(assigner).trigger(CountTrigger.of(2)));
  expect(job.send("a", 1, 2, 3).take()).toEqual(["a 1,3"]);
});

test("a window with only private fields is refused, since all would be equal", () => {
  const job = stepWindows((keyed) => keyed.window(bySecret));
  expect(() => job.send("a", 1)).toThrow("A Secret, which has no public field");
});

test("a serializer decides which windows are equal, and restores them", () => {
  const assigner: WindowAssigner<Item, Secret> = {
    assignWindows: bySecret,
    getWindowSerializer: () => ({
      serialize: (window) => new TextEncoder().encode(window.name),
      deserialize: (bytes: Uint8Array) => new Secret(new TextDecoder().decode(bytes)),
    }),
  };
  const job = new SteppedJob((keyed) =>
    keyed.window(assigner).process((items, { window }) => [`${window.name} ${items.length}`]),
  );
  expect(job.send("a", 1, 7, 2).end().take()).toEqual(["low 2", "high 1"]);
  expect(job.retained).toEqual(NOTHING);
});

test("what is no window is an error that names the record", () => {
  const job = stepWindows((keyed) => keyed.window(() => [5 as never]));
  expect(() => job.send("a", 1)).toThrow(/on the record .* `maxTimestamp` method, not 5/);
});
