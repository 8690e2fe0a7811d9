import { describe, expect, test } from "vitest";
import {
  type MapState,
  MapStateDescriptor,
  OutputTag,
  type ValueState,
  ValueStateDescriptor,
} from "../index.js";
import { type Item, keyOf, NOTHING, stepTwo } from "../test-support/stepping.js";

const last = new ValueStateDescriptor<number>("last");

describe("connected streams", () => {
  test("map and flatMap have a function or a method for each side", () => {
    const job = stepTwo((left, right) => {
      const both = left.connect(right);
      return both
        .map(
          (a) => a.at,
          (b) => b.key,
        )
        .union(both.flatMap({ flatMap1: () => null, flatMap2: (b) => [b.at, b.at] }));
    });
    job.left("a", 1);
    job.right("b", 2);
    expect(job.output.values).toEqual([1, "b", 2, 2]);
  });

  test("a process function sees the lesser watermark, and has side outputs", () => {
    const seen = new OutputTag<number>("seen");
    const job = stepTwo((left, right) =>
      left
        .connect(right)
        .process(
          (_, context) => context.output(seen, context.currentWatermark),
          (_, context) => context.output(seen, context.timestamp),
        )
        .getSideOutput(seen),
    );
    job.inputs[0].watermark(9);
    job.inputs[1].watermark(4);
    job.left("a", 20);
    job.right("a", 30);
    expect(job.output.values).toEqual([4, 30]);
  });

  test("keyed sides share their state and timers", () => {
    const job = stepTwo((left, right) =>
      left
        .connect(right)
        .keyBy(keyOf, keyOf)
        .process({
          processElement1: ({ at }, { getState }) => getState(last).update(at),
          processElement2: ({ at }, timers) => timers.registerEventTimeTimer(at),
          *onTimer(time, { key, getState }) {
            yield `${key} ${getState(last).value()} at ${time}`;
            getState(last).clear();
          },
        }),
    );
    job.left("a", 1);
    job.right("a", 5);
    job.right("b", 6);
    job.harness.watermark(6);
    expect(job.output.values).toEqual(["a 1 at 5", "b undefined at 6"]);
    expect(job.harness.retained).toEqual(NOTHING);
  });
});

describe("broadcast state", () => {
  const rules = new MapStateDescriptor<string, number>("rules");

  test("is written by one side and read by the other", () => {
    const job = stepTwo((left, right) =>
      left.connect(right.broadcast(rules)).process(
        ({ key }, context) => [context.getBroadcastState(rules).get(key)],
        ({ key, value }, context) => context.getBroadcastState(rules).set(key, value),
      ),
    );
    job.left("a", 1);
    job.right("a", 7);
    job.left("a", 2);
    expect(job.output.values).toEqual([undefined, 7]);
  });

  test("reaches every key, and its side can visit each key's state", () => {
    const visited: string[] = [];
    const drain = (key: string, state: ValueState<number>) => {
      visited.push(`${key} ${state.value()}`);
      state.clear();
    };
    const job = stepTwo((left, right) =>
      left
        .keyBy(keyOf)
        .connect(right.broadcast(rules))
        .process({
          processElement({ at }, context) {
            context.getState(last).update(at);
            return context.getBroadcastState(rules).values();
          },
          processBroadcastElement({ key, value }, context) {
            context.getBroadcastState(rules).set(key, value);
            context.applyToKeyedState(last, drain);
          },
        }),
    );
    job.right("rule", 7);
    job.left("a", 1);
    job.left("b", 2);
    job.right("rule", 8);
    expect(job.output.values).toEqual([7, 7]);
    expect(visited).toEqual(["a 1", "b 2"]);
    expect(job.harness.retained).toEqual({ ...NOTHING, state: 1 });
  });

  test.each([
    ["cannot be changed by the other side", rules, "Only `processBroadcastElement` may change"],
    ["has to be declared", new MapStateDescriptor<string, number>("other"), "to `broadcast`"],
  ])("%s", (_, descriptor, message) => {
    const job = stepTwo((left, right) =>
      left.connect(right.broadcast(rules)).process(
        (_: Item, context) =>
          (context.getBroadcastState(descriptor) as MapState<string, number>).clear(),
        () => {},
      ),
    );
    expect(() => job.left("a", 1)).toThrow(message);
  });
});
