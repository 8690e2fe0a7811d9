import { expect, test } from "vitest";
import {
  AggregatingStateDescriptor,
  ListStateDescriptor,
  MapStateDescriptor,
  ReducingStateDescriptor,
  type RuntimeContext,
  type StateDescriptor,
  StreamExecutionEnvironment,
  type ValueState,
  ValueStateDescriptor,
} from "../index.js";
import { NOTHING, SteppedJob } from "../test-support/stepping.js";

/** A record with the timestamp 0 clears its key's state. */
function using<S extends { clear(): void }, R>(
  descriptor: StateDescriptor<S>,
  use: (state: S, value: number) => R,
) {
  return new SteppedJob((keyed) =>
    keyed.process(({ value }, { getState }) =>
      value === 0 ? getState(descriptor).clear() : [use(getState(descriptor), value)],
    ),
  );
}

test("a value belongs to its key, which goes when it is cleared", () => {
  const job = using(new ValueStateDescriptor<number>("last"), (state, value) => {
    const last = state.value();
    state.update(value);
    return last;
  });
  expect(job.send("a", 1).send("b", 2).send("a", 3).take()).toEqual([undefined, undefined, 1]);
  expect(job.retained).toEqual({ ...NOTHING, keys: 2, state: 2 });
  expect(job.send("a", 0).send("b", 0).retained).toEqual(NOTHING);
  expect(job.send("c", 4).take()).toEqual([undefined]);
});

test("a list that was read does not change afterwards", () => {
  const job = using(new ListStateDescriptor<number>("all"), (state, value) => {
    state.addAll([value, -value]);
    return state.get();
  });
  expect(job.send("a", 1, 2).take()).toEqual([
    [1, -1],
    [1, -1, 2, -2],
  ]);
});

test("an emptied list holds no key", () => {
  const job = using(new ListStateDescriptor<number>("all"), (state, value) => {
    state.add(value);
    state.update([]);
  });
  expect(job.send("a", 1).retained).toEqual(NOTHING);
});

test("a map compares its keys by value, and holds no key once it is empty", () => {
  const job = using(new MapStateDescriptor<number[], string>("open"), (state, value) => {
    if (state.has([value])) state.delete([value]);
    else state.set([value], `#${value}`);
    return `${state.size}: ${[...state.keys()]} ${[...state.values()]} ${state.get([1])}`;
  });
  expect(job.send("a", 1, 2, 1, 2).take()).toEqual([
    "1: 1 #1 #1",
    "2: 1,2 #1,#2 #1",
    "1: 2 #2 undefined",
    "0:   undefined",
  ]);
  expect(job.retained).toEqual(NOTHING);
});

test.each([
  ["reducing", new ReducingStateDescriptor<number>("sum", (a, b) => a + b), [2, 6, 5]],
  [
    "aggregating",
    new AggregatingStateDescriptor("mean", {
      createAccumulator: () => ({ sum: 0, count: 0 }),
      add: (value: number, { sum, count }) => ({ sum: sum + value, count: count + 1 }),
      getResult: ({ sum, count }) => sum / count,
    }),
    [2, 3, 5],
  ],
])("a %s state folds what is added", (_, descriptor, expected) => {
  const job = using(descriptor, (state, value) => {
    state.add(value);
    return state.get();
  });
  expect(job.send("a", 2, 4, 0, 5).take()).toEqual(expected);
});

class FirstOfEachKey {
  #seen!: ValueState<boolean>;

  open(context: RuntimeContext) {
    this.#seen = context.getState(new ValueStateDescriptor<boolean>("seen"));
  }

  filter() {
    const isFirst = !this.#seen.value();
    this.#seen.update(true);
    return isFirst;
  }
}

test("a handle from open follows the key in hand", async () => {
  const words = new StreamExecutionEnvironment().from(["ebb", "eel", "tide"]);
  const firsts = words.keyBy((word) => word[0]).filter(new FirstOfEachKey());
  expect(await firsts.collect()).toEqual(["ebb", "tide"]);
});

test("state without a key is refused", async () => {
  const firsts = new StreamExecutionEnvironment().from([1]).filter(new FirstOfEachKey());
  await expect(firsts.collect()).rejects.toThrow("in `open`: State needs a key");
});

test("state cannot be read in open", () => {
  const open = ({ getState }: RuntimeContext) => getState(new ValueStateDescriptor("any")).value();
  const job = new SteppedJob((keyed) => keyed.map({ open, map: String }));
  expect(() => job.send("a", 1)).toThrow("There is no current key here");
});

test("one name cannot be two kinds of state", () => {
  const job = new SteppedJob((keyed) =>
    keyed.process((_, { getState }) => {
      getState(new ValueStateDescriptor("x"));
      getState(new ListStateDescriptor("x"));
    }),
  );
  expect(() => job.send("a", 1)).toThrow("Give each state its own name");
});
