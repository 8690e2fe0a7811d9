/** Never run: index.test.ts has the compiler check this file against the built declarations. */
import { createWriteStream } from "node:fs";
import {
  AggregatingStateDescriptor,
  CountEvictor,
  CountTrigger,
  type DataStream,
  DeltaEvictor,
  DeltaTrigger,
  EventTimeSessionWindows,
  type GlobalWindow,
  type KeyedStream,
  ListStateDescriptor,
  MapStateDescriptor,
  mergeTimeWindows,
  type OperatorStream,
  OutputTag,
  PurgingTrigger,
  PushSource,
  StreamExecutionEnvironment,
  type Tagged,
  TestHarness,
  TimeWindow,
  type Trigger,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "ebbtide";
import { expectTypeOf, test } from "vitest";

interface Ship {
  name: string;
  berth: number;
}

interface Crane {
  berth: number;
  load: bigint;
}

const env = new StreamExecutionEnvironment();
declare const ships: DataStream<Ship>;
declare const cranes: DataStream<Crane>;
const byBerth = ships.keyBy((ship) => ship.berth);
const cranesByBerth = cranes.keyBy((crane) => crane.berth);
const fives = TumblingEventTimeWindows.of("5s");
const windows = byBerth.window(fives);

/** Exact, and false for `any`, where comparing two streams' types would be lenient. */
declare function recordOf<T>(stream: DataStream<T>): T;

test("sources", () => {
  async function* later() {
    yield true;
  }
  expectTypeOf(recordOf(env.from([1]))).toEqualTypeOf<number>();
  expectTypeOf(recordOf(env.from(new Set(["a"])))).toEqualTypeOf<string>();
  expectTypeOf(recordOf(env.from(later()))).toEqualTypeOf<boolean>();
  expectTypeOf(recordOf(env.from(new ReadableStream<Ship>()))).toEqualTypeOf<Ship>();
  expectTypeOf(recordOf(env.from(new PushSource<Ship>()))).toEqualTypeOf<Ship>();
  expectTypeOf(recordOf(env.from(ships))).toEqualTypeOf<Ship>();
  // @ts-expect-error: a string is no input
  env.from("abc");
  // @ts-expect-error: the record is of the wrong type
  new PushSource<Ship>().push("Tern");
  // @ts-expect-error: the record is of the wrong type
  env.addSource<number>((context) => context.collect("1"));
});

test("transforms", () => {
  expectTypeOf(recordOf(ships.map((ship) => ship.name))).toEqualTypeOf<string>();
  expectTypeOf(recordOf(ships.map({ map: (ship) => ship.berth }))).toEqualTypeOf<number>();
  expectTypeOf(recordOf(ships.flatMap((ship) => ship.name.split("")))).toEqualTypeOf<string>();
  expectTypeOf(recordOf(ships.flatMap((s) => (s.berth ? [s] : undefined)))).toEqualTypeOf<Ship>();
  expectTypeOf(recordOf(ships.process(() => {}))).toEqualTypeOf<never>();
  const mixed = ships.union(cranes, env.from([1]));
  expectTypeOf(recordOf(mixed)).toEqualTypeOf<Ship | Crane | number>();
  expectTypeOf(recordOf(mixed.filter((each) => typeof each === "number"))).toEqualTypeOf<number>();
  const looked = ships.mapAsync(async (ship) => ship.name, {
    timeout: "1s",
    onTimeout: () => null,
  });
  expectTypeOf(recordOf(looked)).toEqualTypeOf<string | null>();
  // @ts-expect-error: the function is for other records
  ships.map((crane: Crane) => crane.load);
  // @ts-expect-error: so is this method
  ships.map({ map: (ship: Ship & Crane) => ship.load });
  // @ts-expect-error: a string would be taken apart
  ships.flatMap((ship) => ship.name);
  // @ts-expect-error: one result is not a list of results
  ships.flatMap((ship) => ({ ...ship }));
  // @ts-expect-error: only mapAsync can wait
  ships.process(async (ship) => [ship]);
  // @ts-expect-error: only mapAsync can wait
  ships.filter(async () => true);
});

test("time", () => {
  ships.assignTimestampsAndWatermarks({ timestamp: (ship) => ship.berth, outOfOrderness: "1.5s" });
  // @ts-expect-error: no such unit
  TumblingEventTimeWindows.of("5 weeks");
  // @ts-expect-error: text needs a unit
  TumblingEventTimeWindows.of("5");
  // @ts-expect-error: a timestamp is a number or a Date
  ships.assignTimestampsAndWatermarks({ timestamp: (ship) => ship.name });
  // @ts-expect-error: a generator replaces the bound
  ships.assignTimestampsAndWatermarks({ generator: "none", outOfOrderness: 5 });
});

test("keys and state", () => {
  expectTypeOf(byBerth).toEqualTypeOf<KeyedStream<Ship, number>>();
  const mean = new AggregatingStateDescriptor("mean", {
    createAccumulator: () => [0, 0],
    add: (value: number, [sum, count]) => [sum + value, count + 1],
    getResult: ([sum, count]) => `${sum / count}`,
  });
  const results = byBerth.process({
    processElement(ship, { key, getState }) {
      expectTypeOf(key).toEqualTypeOf<number>();
      const last = getState(new ValueStateDescriptor<Ship>("last"));
      expectTypeOf(last.value()).toEqualTypeOf<Ship | undefined>();
      expectTypeOf(getState(new ListStateDescriptor<Ship>("all")).get()).toEqualTypeOf<Ship[]>();
      expectTypeOf(getState(mean).get()).toEqualTypeOf<string | undefined>();
      // @ts-expect-error: the state holds ships
      last.update(ship.name);
    },
    *onTimer(time, { key }) {
      yield { time, key };
    },
  });
  expectTypeOf(recordOf(results)).toEqualTypeOf<{ time: number; key: number }>();
  // @ts-expect-error: state needs a key
  ships.process((_, context) => context.getState(mean).clear());
  // @ts-expect-error: timers need a key
  ships.process({ processElement() {}, onTimer() {} });
  // @ts-expect-error: a window needs a key, or windowAll
  ships.window(fives);
  // @ts-expect-error: reducing keeps the type
  byBerth.reduce((a, b) => a.berth + b.berth);
});

test("windows", () => {
  const described = windows.process((all, { key, window }) => [{ all, key, window }]);
  expectTypeOf(recordOf(described)).toEqualTypeOf<{
    all: Ship[];
    key: number;
    window: TimeWindow;
  }>();
  const counted = ships.countWindowAll(2).process((_, { key, window }) => [{ key, window }]);
  expectTypeOf(recordOf(counted)).toEqualTypeOf<{ key: undefined; window: GlobalWindow }>();

  const names = windows.aggregate({
    createAccumulator: () => new Set<string>(),
    add: (ship, seen) => seen.add(ship.name),
  });
  expectTypeOf(recordOf(names)).toEqualTypeOf<Set<string>>();
  const labelled = windows.aggregate(
    { createAccumulator: () => 0, add: (_, n) => n + 1, getResult: (n) => n > 2 },
    (isBusy, { key }) => [{ isBusy, key }],
  );
  expectTypeOf(recordOf(labelled)).toEqualTypeOf<{ isBusy: boolean; key: number }>();

  const own = byBerth
    .window((ship) => [{ initial: ship.name[0], maxTimestamp: () => 0 }])
    .trigger((_ship, _at, window) => (window.initial === "T" ? "FIRE" : null))
    .process((_, { window }) => [window.initial]);
  expectTypeOf(recordOf(own)).toEqualTypeOf<string>();

  byBerth
    .window(EventTimeSessionWindows.withDynamicGap((ship) => ship.berth))
    .trigger(PurgingTrigger.of(CountTrigger.of(2)))
    .trigger(PurgingTrigger.of(DeltaTrigger.of(1, (a: Ship, b) => a.berth - b.berth)))
    .trigger(DeltaTrigger.of(1, (a, b) => a.berth - b.berth))
    .evictor(DeltaEvictor.of(1, (a, b) => a.berth - b.berth))
    .evictor(CountEvictor.of(1))
    .evictor((records) => records.filter(({ value }) => value.berth > 0));

  const merging = byBerth
    .window({
      assignWindows: (ship) => [new TimeWindow(ship.berth, ship.berth + 1)],
      getDefaultTrigger: () => CountTrigger.of(2),
      mergeWindows: mergeTimeWindows,
    })
    .process((_, { window }) => [window]);
  expectTypeOf(recordOf(merging)).toEqualTypeOf<TimeWindow>();

  const forTimeWindows: Trigger<unknown, TimeWindow> = { onElement: () => null };
  // @ts-expect-error: the trigger is for other windows
  byBerth.countWindow(2).trigger(forTimeWindows);
  // @ts-expect-error: the evictor is for other records
  windows.evictor(DeltaEvictor.of(1, (a: Crane, b: Crane) => Number(a.load - b.load)));
  // @ts-expect-error: no such result
  windows.trigger(() => "BURN");
  // @ts-expect-error: a window has a maximum timestamp
  byBerth.window(() => [{ start: 0 }]);
  // @ts-expect-error: add returns the accumulator's type
  windows.aggregate({ createAccumulator: () => 0, add: (ship) => ship.name });
  // @ts-expect-error: a window needs a function before it is a stream
  windows.print();
});

test("side outputs", () => {
  const names = new OutputTag<string>("names");
  const split = ships.process((ship, { output }) => output(names, ship.name));
  expectTypeOf(split).toEqualTypeOf<OperatorStream<never>>();
  expectTypeOf(recordOf(split.getSideOutput(names))).toEqualTypeOf<string>();
  // @ts-expect-error: the tag is for strings
  ships.process((ship, { output }) => output(names, ship.berth));
  // @ts-expect-error: late records are ships
  windows.sideOutputLateData(names);
  // @ts-expect-error: map has no side outputs
  ships.map(String).getSideOutput(names);
});

test("window joins", () => {
  const keyed = ships.join(cranes).where((ship) => ship.berth);
  const joined = keyed.equalTo((crane) => crane.berth).window(fives);
  const pairs = joined
    .allowedLateness("1s")
    .apply((ship, crane, { key }) => ({ ship, crane, key }));
  expectTypeOf(recordOf(pairs)).toEqualTypeOf<{ ship: Ship; crane: Crane; key: number }>();
  expectTypeOf(recordOf(joined.flatApply((_, crane) => [crane.load]))).toEqualTypeOf<bigint>();
  joined.trigger((record) => void expectTypeOf(record).toEqualTypeOf<Tagged<Ship, Crane>>());

  const groups = ships
    .coGroup(cranes)
    .where((ship) => ship.berth)
    .equalTo((crane) => crane.berth)
    .window(fives)
    .apply((lefts, rights) => [{ lefts, rights }]);
  expectTypeOf(recordOf(groups)).toEqualTypeOf<{ lefts: Ship[]; rights: Crane[] }>();

  // @ts-expect-error: the keys are of different types
  keyed.equalTo((crane) => crane.load);
  // @ts-expect-error: equalTo comes first
  keyed.window(fives);
  // @ts-expect-error: the sides are swapped
  joined.apply((crane: Crane, ship: Ship) => [crane, ship]);
});

test("interval joins", () => {
  const join = byBerth.intervalJoin(cranesByBerth).between("-2ms", 1);
  const inner = join.process((a, b, { leftTimestamp }) => [[a, b, leftTimestamp] as const]);
  expectTypeOf(recordOf(inner)).toEqualTypeOf<readonly [Ship, Crane, number]>();
  const left = join.leftOuter().process((a, b) => [[a, b] as const]);
  expectTypeOf(recordOf(left)).toEqualTypeOf<readonly [Ship, Crane | undefined]>();
  const full = join.fullOuter().process((a, b) => [[a, b] as const]);
  expectTypeOf(recordOf(full)).toEqualTypeOf<readonly [Ship | undefined, Crane | undefined]>();
  // @ts-expect-error: the left record may be missing
  join.rightOuter().process((ship) => [ship.name]);
  // @ts-expect-error: the keys are of different types
  byBerth.intervalJoin(cranes.keyBy((crane) => crane.load));
  // @ts-expect-error: both sides must be keyed
  byBerth.intervalJoin(cranes);
  // @ts-expect-error: between comes first
  byBerth.intervalJoin(cranesByBerth).process(() => {});
  // @ts-expect-error: right records are cranes
  join.sideOutputRightLateData(new OutputTag<Ship>("late"));
});

test("connected and broadcast streams", () => {
  const both = ships.connect(cranes);
  const mapped = both.map(
    (ship) => ship.name,
    (crane) => crane.load,
  );
  expectTypeOf(recordOf(mapped)).toEqualTypeOf<string | bigint>();
  const keyed = byBerth.connect(cranesByBerth).process({
    processElement1: (ship, { key }) => [ship.berth + key],
    processElement2() {},
  });
  expectTypeOf(recordOf(keyed)).toEqualTypeOf<number>();

  const loads = new MapStateDescriptor<number, bigint>("loads");
  const checked = byBerth.connect(cranes.broadcast(loads)).process({
    processBroadcastElement(crane, context) {
      context.getBroadcastState(loads).set(crane.berth, crane.load);
      // @ts-expect-error: a broadcast record has no key
      context.key;
    },
    processElement(_, context) {
      // @ts-expect-error: this side only reads
      context.getBroadcastState(loads).clear();
      return [context.getBroadcastState(loads).get(context.key)];
    },
  });
  expectTypeOf(recordOf(checked)).toEqualTypeOf<bigint | undefined>();

  const loadOf = (crane: Crane) => crane.load;
  // @ts-expect-error: the keys are of different types
  both.keyBy((ship) => ship.berth, loadOf);
  // @ts-expect-error: a side is missing
  both.process({ processElement1() {} });
  // @ts-expect-error: broadcast state is a map
  cranes.broadcast(new ListStateDescriptor<number>("list"));
});

test("results", async () => {
  expectTypeOf(await ships.collect()).toEqualTypeOf<Ship[]>();
  for await (const ship of ships) expectTypeOf(ship).toEqualTypeOf<Ship>();
  expectTypeOf(await env.collect({ ships, cranes })).toEqualTypeOf<{
    ships: Ship[];
    cranes: Crane[];
  }>();
  ships.sinkTo(new WritableStream<Ship>());
  ships.map(String).sinkTo(createWriteStream("ships.txt"));
  // @ts-expect-error: the stream takes other records
  ships.sinkTo(new WritableStream<Crane>());

  const harness = new TestHarness();
  const input = harness.input<Ship>();
  expectTypeOf(harness.output(input.map((ship) => ship.name)).take()).toEqualTypeOf<string[]>();
  // @ts-expect-error: the input takes ships
  input.push(1);
});
