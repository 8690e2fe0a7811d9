import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  AggregatingStateDescriptor,
  ContinuousEventTimeTrigger,
  CountEvictor,
  CountTrigger,
  DeltaTrigger,
  EventTimeSessionWindows,
  GlobalWindows,
  ListStateDescriptor,
  MapStateDescriptor,
  mergeTimeWindows,
  PurgingTrigger,
  ReducingStateDescriptor,
  SlidingEventTimeWindows,
  TimeEvictor,
  TimeWindow,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "../index.js";
import { type Build, type PacedJob, restoredOften, undisturbed } from "./test-support/crashing.js";

interface Row {
  readonly key: string;
  readonly at: number;
}

/** Out of order, with some late and one that bridges two sessions. */
const TIMES = [1, 2, 9, 5, 4, 12, 3, 21, 20, 11, 26, 34, 30, 22, 41, 40];
const ROWS: Row[] = TIMES.map((at, i) => ({ key: i % 3 === 1 ? "b" : "a", at }));

const stamped = (job: PacedJob, rows = ROWS) =>
  job.from(rows).assignTimestampsAndWatermarks({ timestamp: ({ at }) => at, outOfOrderness: 4 });
const keyed = (job: PacedJob, rows = ROWS) => stamped(job, rows).keyBy(({ key }) => key);
const times = (rows: readonly Row[]) => rows.map(({ at }) => at);
const listed = (rows: Row[], { key, window }: { key: unknown; window: unknown }) => [
  { key, window, times: times(rows) },
];
const sorted = (results: unknown[]) => results.map((each) => JSON.stringify(each)).sort();

async function expectSameResults(build: Build, crashesAfter = 1) {
  const expected = await undisturbed(build);
  expect(expected.length).toBeGreaterThan(2);
  expect(await restoredOften(build, { crashesAfter })).toEqual(expected);
}

describe("a job that is restored after every record keeps", () => {
  test("every kind of keyed state", async () => {
    const last = new ValueStateDescriptor<number>("last");
    const all = new ListStateDescriptor<number>("all");
    const byParity = new MapStateDescriptor<[number], number>("by parity");
    const sum = new ReducingStateDescriptor<number>("sum", (a, b) => a + b);
    const distinct = new AggregatingStateDescriptor("distinct", {
      createAccumulator: () => new Set<number>(),
      add: (at: number, tens) => tens.add(Math.floor(at / 10)),
      getResult: (tens) => tens.size,
    });
    await expectSameResults((job) =>
      keyed(job).process(({ at }, context) => {
        const before = context.getState(last).value();
        context.getState(last).update(at);
        context.getState(byParity).set([at % 2], at);
        for (const each of [all, sum, distinct])
          context.getState<{ add(n: number): void }>(each).add(at);
        const folded = [context.getState(sum).get(), context.getState(distinct).get()];
        return [
          [before, [...context.getState(all).get()], [...context.getState(byParity)], folded],
        ];
      }),
    );
  });

  test("keys that are objects, dates and bigints", () =>
    expectSameResults((job) =>
      stamped(job)
        .keyBy(({ key, at }) => [{ key }, new Date(at % 2), 2n ** 70n])
        .reduce((a, b) => ({ key: a.key, at: a.at + b.at })),
    ));

  test("timers, and the order of equal ones", () =>
    expectSameResults((job) =>
      keyed(job).process({
        processElement({ at }, context) {
          context.registerEventTimeTimer(Math.ceil(at / 10) * 10);
          context.registerEventTimeTimer(at + 7);
          context.deleteEventTimeTimer(at + 6);
        },
        onTimer: (time, { key }) => [`${key} ${time}`],
      }),
    ));

  test("its watermark", () =>
    expectSameResults((job) => stamped(job).process((_, context) => [context.currentWatermark])));

  test("broadcast state", async () => {
    const rules = new MapStateDescriptor<number, string>("rules");
    const build: Build = (job) =>
      keyed(job)
        .connect(stamped(job, ROWS.slice(0, 3)).broadcast(rules))
        .process({
          processBroadcastElement: ({ at, key }, context) =>
            void context.getBroadcastState(rules).set(at, key),
          processElement: (_, context) => context.registerEventTimeTimer(100),
          onTimer: (_, context) => [[...context.getBroadcastState(rules)].join(" ")],
        });
    expect(await restoredOften(build)).toEqual(["1,a 2,b 9,a", "1,a 2,b 9,a"]);
  });

  test("tumbling windows", () =>
    expectSameResults((job) => keyed(job).window(TumblingEventTimeWindows.of(10)).process(listed)));

  test("sliding windows with lateness and state of their own", () => {
    const firings = new ReducingStateDescriptor<number>("firings", (a, b) => a + b);
    return expectSameResults((job) =>
      keyed(job)
        .window(SlidingEventTimeWindows.of(10, 5))
        .allowedLateness(8)
        .process((rows, context) => {
          const counts = [context.windowState(firings), context.globalState(firings)];
          for (const count of counts) count.add(1);
          return [[listed(rows, context), counts.map((count) => count.get())]];
        }),
    );
  });

  test.for([0, 10])("sessions, with a lateness of %i", (lateness) =>
    expectSameResults((job) =>
      keyed(job)
        .window(EventTimeSessionWindows.withGap(4))
        .allowedLateness(lateness)
        .process(listed),
    ),
  );

  test("count windows", () =>
    expectSameResults((job) => keyed(job).countWindow(3, 2).process(listed)));

  test.for([
    ["count", PurgingTrigger.of(CountTrigger.of(2))],
    ["continuous", ContinuousEventTimeTrigger.of(5)],
    ["delta", DeltaTrigger.of(3, (a: Row, b: Row) => b.at - a.at)],
  ] as const)("a %s trigger", ([, trigger]) =>
    expectSameResults((job) =>
      keyed(job)
        .window(TumblingEventTimeWindows.of(25))
        .trigger(trigger as never)
        .process(listed),
    ),
  );

  test.for([CountEvictor.of(2, { after: true }), TimeEvictor.of(9)])("evictor %#", (evictor) =>
    expectSameResults((job) =>
      keyed(job)
        .window(GlobalWindows.create())
        .trigger(CountTrigger.of(2))
        .evictor(evictor)
        .process(listed),
    ),
  );

  test("custom merging windows, with their trigger's state", () => {
    const seen = new ReducingStateDescriptor<number>("seen", (a, b) => a + b);
    return expectSameResults((job) =>
      keyed(job)
        .window<TimeWindow>({
          assignWindows: (_, at) => [new TimeWindow(at, at + 8)],
          mergeWindows: mergeTimeWindows,
        })
        .trigger({
          onElement(_row, _at, _window, context) {
            context.getPartitionedState(seen).add(1);
            return (context.getPartitionedState(seen).get() as number) % 2 ? "CONTINUE" : "FIRE";
          },
          canMerge: () => true,
          onMerge: (_, context) => context.mergePartitionedState(seen),
        })
        .process(listed),
    );
  });

  const inOrder = ROWS.toSorted((a, b) => a.at - b.at);
  test.for<[string, Build]>([
    [
      "a window join",
      (job) =>
        stamped(job, inOrder)
          .join(stamped(job, inOrder))
          .where(({ key }) => key)
          .equalTo(({ key }) => key)
          .window(TumblingEventTimeWindows.of(10))
          .apply((left, right) => [left.at, right.at]),
    ],
    [
      "an outer interval join",
      (job) =>
        keyed(job, inOrder)
          .intervalJoin(keyed(job, inOrder))
          .between(1, 4)
          .fullOuter()
          .process((left, right) => [[left?.at, right?.at]]),
    ],
  ])("%s", async ([, build]) => {
    const expected = sorted(await undisturbed(build));
    expect(expected.length).toBeGreaterThan(10);
    expect(sorted(await restoredOften(build))).toEqual(expected);
  });
});

describe("sliding windows that share slices", () => {
  /** It changes its accumulators in place, so a slice that two windows own would show. */
  const gathering = (commutative: boolean) => ({
    commutative,
    createAccumulator: (): number[] => [],
    add: (row: Row, all: number[]) => (all.push(row.at) ? all : all),
    merge: (a: number[], b: number[]) => (a.push(...b) ? a : a),
    getResult: (all: number[]) => all.toSorted((a, b) => a - b),
  });
  const described = (all: number[], { key, window }: { key: string; window: TimeWindow }) => [
    `${key} ${window.start} ${all}`,
  ];

  test("give what separate windows do, whether a checkpoint is restored or only taken", async () => {
    const step = fc.record({ key: fc.constantFrom("a", "b"), by: fc.integer({ min: -7, max: 9 }) });
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 12, maxLength: 30 }),
      fc.integer({ min: 2, max: 20 }),
      fc.integer({ min: 1, max: 7 }),
      fc.constantFrom(10, 2500, 4500),
      fc.integer({ min: 1, max: 7 }),
      async (steps, size, slide, interval, crashesAfter) => {
        let at = 0;
        const rows = steps.map(({ key, by }) => {
          at += by;
          return { key, at };
        });
        const build = (commutative: boolean) => (job: PacedJob) =>
          keyed(job, rows)
            .window(SlidingEventTimeWindows.of(size, slide))
            .aggregate(gathering(commutative), described);
        const restored = await restoredOften(build(true), { interval, crashesAfter });
        expect(restored.sort()).toEqual((await undisturbed(build(false))).sort());
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 60 });
  });

  test("keep the records that were inside an asynchronous map at the checkpoint", async () => {
    const build = (job: PacedJob) =>
      stamped(job)
        .mapAsync(async (row) => row)
        .keyBy(({ key }) => key)
        .window(SlidingEventTimeWindows.of(20, 5))
        .aggregate(gathering(true), described);
    expect((await restoredOften(build)).sort()).toEqual((await undisturbed(build)).sort());
  });
});
