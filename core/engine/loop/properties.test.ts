import fc from "fast-check";
import { expect, test } from "vitest";
import {
  type DataStream,
  EventTimeSessionWindows,
  EventTimeTrigger,
  OutputTag,
  SlidingEventTimeWindows,
  StreamExecutionEnvironment,
  TestHarness,
  type TimeWindow,
  TumblingEventTimeWindows,
  type WindowAssigner,
} from "../../index.js";
import {
  modelIntervalJoin,
  modelWindows,
  type Pane,
  PROPERTY_RUNS,
  type Shape,
  type Step,
  shapes,
  steps,
} from "../../test-support/model.js";
import { type Item, keyOf, NOTHING } from "../../test-support/stepping.js";

const latenesses = fc.constantFrom(0, 0, 3, 8);
const bounds = fc
  .tuple(fc.integer({ min: -6, max: 4 }), fc.nat(8))
  .map(([lower, width]) => [lower, lower + width] as const);

function assignerOf(shape: Shape): WindowAssigner<unknown, TimeWindow> {
  if ("gap" in shape) return EventTimeSessionWindows.withGap(shape.gap);
  return SlidingEventTimeWindows.of(shape.size, shape.slide, shape.offset);
}

/** The order inside a merged session is not promised. */
function valuesOf(items: readonly Item[], shape: Shape): number[] {
  const values = items.map((item) => item.value);
  return "gap" in shape ? values.sort((a, b) => a - b) : values;
}

const label = ({ key, start, end, items }: Pane, shape: Shape) =>
  `${key} [${start},${end}) ${valuesOf(items, shape)}`;

/** Each result as `step: text`, sorted. Nothing may be left after the final watermark. */
function run(
  all: readonly Step[],
  build: (left: DataStream<Item>, right: DataStream<Item>) => DataStream<string>,
): string[] {
  const harness = new TestHarness();
  const inputs = [harness.input<Item>(), harness.input<Item>()] as const;
  const output = harness.output(build(...inputs));
  const results: string[] = [];
  for (const [index, step] of [...all, { watermark: Number.POSITIVE_INFINITY }].entries()) {
    if ("item" in step) inputs[step.side].push(step.item, step.item.at);
    else harness.watermark(step.watermark);
    results.push(...output.take().map((text) => `${index}: ${text}`));
  }
  expect(harness.retained).toEqual(NOTHING);
  return results.sort();
}

const withoutSteps = (results: string[]) =>
  results.map((text) => text.replace(/^\d+: /, "")).sort();

test.each([
  ["built-in", assignerOf],
  [
    "user-written",
    (shape: Shape) => ({
      ...assignerOf(shape),
      getDefaultTrigger: () => ({ ...EventTimeTrigger.create() }),
    }),
  ],
])("%s windows fire, and drop late records, at the same steps as the model", (_, makeAssigner) => {
  const property = fc.property(steps, shapes, latenesses, (all, shape, lateness) => {
    const late = new OutputTag<Item>("late");
    const results = run(all, (left, right) => {
      const fired = left
        .union(right)
        .keyBy(keyOf)
        .window(makeAssigner(shape))
        .allowedLateness(lateness)
        .sideOutputLateData(late)
        .process((items, { key, window }) => [label({ key, ...window, items }, shape)]);
      return fired.union(fired.getSideOutput(late).map(() => "late"));
    });
    const model = modelWindows(all, shape, lateness);
    const expected = [
      ...model.firings.map((pane) => `${pane.step}: ${label(pane, shape)}`),
      ...model.late.map((item) => `${item.value}: late`),
    ];
    expect(results).toEqual(expected.sort());
  });
  fc.assert(property, PROPERTY_RUNS);
});

test("aggregating as records come gives what folding each firing's records does", () => {
  const property = fc.property(steps, shapes, latenesses, (all, shape, lateness) => {
    const results = run(all, (left, right) =>
      left
        .union(right)
        .keyBy(keyOf)
        .window(assignerOf(shape))
        .allowedLateness(lateness)
        .aggregate({
          createAccumulator: () => 0,
          add: (item, sum) => sum + 2 ** item.value,
          merge: (a, b) => a + b,
          getResult: String,
        }),
    );
    const expected = modelWindows(all, shape, lateness).firings.map(
      ({ step, items }) => `${step}: ${items.reduce((sum, item) => sum + 2 ** item.value, 0)}`,
    );
    expect(results).toEqual(expected.sort());
  });
  fc.assert(property, PROPERTY_RUNS);
});

function pairsOf(items: readonly Item[], isLeft: (item: Item) => boolean): string[] {
  const rights = items.filter((item) => !isLeft(item));
  return items.filter(isLeft).flatMap((a) => rights.map((b) => `${a.value}+${b.value}`));
}

function joined(left: DataStream<Item>, right: DataStream<Item>, shape: Shape, lateness: number) {
  return left
    .join(right)
    .where(keyOf)
    .equalTo(keyOf)
    .window(assignerOf(shape))
    .allowedLateness(lateness)
    .apply((a, b) => `${a.value}+${b.value}`);
}

function modelJoin(all: Step[], shape: Shape, lateness: number, isLeft: (item: Item) => boolean) {
  return modelWindows(all, shape, lateness)
    .firings.flatMap(({ step, items }) => pairsOf(items, isLeft).map((pair) => `${step}: ${pair}`))
    .sort();
}

test("a window join gives the cross product of each firing", () => {
  const property = fc.property(steps, shapes, latenesses, (all, shape, lateness) => {
    const lefts = all.flatMap((step) => ("item" in step && step.side === 0 ? [step.item] : []));
    expect(run(all, (left, right) => joined(left, right, shape, lateness))).toEqual(
      modelJoin(all, shape, lateness, (item) => lefts.includes(item)),
    );
  });
  fc.assert(property, PROPERTY_RUNS);
});

test("a stream that splits and joins again pairs as two separate streams do", () => {
  const isEven = (item: Item) => item.value % 2 === 0;
  const property = fc.property(steps, shapes, latenesses, (all, shape, lateness) => {
    const odd = new OutputTag<Item>("odd");
    const results = run(all, (left, right) => {
      const even = left
        .union(right)
        .process((item, { output }) => (isEven(item) ? [item] : output(odd, item)));
      return joined(even, even.getSideOutput(odd), shape, lateness);
    });
    expect(results).toEqual(modelJoin(all, shape, lateness, isEven));
  });
  fc.assert(property, PROPERTY_RUNS);
});

test("a window after a window gets every result of the first on time", () => {
  const property = fc.property(
    steps,
    shapes,
    fc.integer({ min: 1, max: 12 }),
    (all, shape, size) => {
      const results = run(all, (left, right) =>
        left
          .union(right)
          .keyBy(keyOf)
          .window(assignerOf(shape))
          .process((items) => [items.length])
          .windowAll(TumblingEventTimeWindows.of(size))
          .reduce(
            (a, b) => a + b,
            (count, { window }) => [`${window.start} has ${count}`],
          ),
      );
      const counts = new Map<number, number>();
      for (const { end, items } of modelWindows(all, shape, 0).firings) {
        const start = Math.floor((end - 1) / size) * size + 0;
        counts.set(start, (counts.get(start) ?? 0) + items.length);
      }
      const expected = [...counts].map(([start, count]) => `${start} has ${count}`);
      expect(withoutSteps(results)).toEqual(expected.sort());
    },
  );
  fc.assert(property, PROPERTY_RUNS);
});

test("a full outer interval join gives the model's pairs, and each other record once", () => {
  const property = fc.property(steps, bounds, (all, [lower, upper]) => {
    const results = run(all, (left, right) =>
      left
        .keyBy(keyOf)
        .intervalJoin(right.keyBy(keyOf))
        .between(lower, upper)
        .fullOuter()
        .process((a, b) => [`${a?.value}+${b?.value}`]),
    );
    const { pairs, alone } = modelIntervalJoin(all, lower, upper);
    const expected = [
      ...pairs.map(([a, b]) => `${a.value}+${b.value}`),
      ...alone[0].map(({ value }) => `${value}+undefined`),
      ...alone[1].map(({ value }) => `undefined+${value}`),
    ];
    expect(withoutSteps(results)).toEqual(expected.sort());
  });
  fc.assert(property, PROPERTY_RUNS);
});

test("in batches and through an asynchronous map, a job gives what it does step by step", async () => {
  const every = fc.integer({ min: 1, max: 9 });
  const property = fc.asyncProperty(
    steps,
    shapes,
    every,
    async (all, shape, recordsPerWatermark) => {
      const items = all.flatMap((step) => ("item" in step ? [step.item] : []));
      const results = await new StreamExecutionEnvironment({ hints: false, recordsPerWatermark })
        .from(items)
        .mapAsync(async (item) => item, { capacity: 3 })
        .assignTimestampsAndWatermarks({ timestamp: (item) => item.at, outOfOrderness: 2 })
        .keyBy(keyOf)
        .window(assignerOf(shape))
        .process((held, { key, window }) => [label({ key, ...window, items: held }, shape)])
        .collect();
      const ticked = items.flatMap((item, index): Step[] => {
        const watermark = Math.max(...items.slice(0, index + 1).map(({ at }) => at)) - 3;
        return [{ item, side: 0 }, ...((index + 1) % recordsPerWatermark ? [] : [{ watermark }])];
      });
      const expected = modelWindows(ticked, shape, 0).firings.map((pane) => label(pane, shape));
      expect(results.sort()).toEqual(expected.sort());
    },
  );
  await fc.assert(property, { ...PROPERTY_RUNS, numRuns: 60 });
});
