/** One job for each kind of picture, at any size. */
import {
  CountTrigger,
  type DataStream,
  EventTimeSessionWindows,
  type Explanation,
  MAX_TIME,
  OutputTag,
  PurgingTrigger,
  SlidingEventTimeWindows,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "../../index.js";

type Reading = readonly [key: string, time: number];
type Source = (seed?: number) => DataStream<Reading>;

const FEW = [1, 2, 4, 3, 7, 11, 4, 13, 9, 21];
const NOON = Date.UTC(2025, 5, 1, 12);

/** Ten are told by hand. More have dates, 50 keys, some disorder, and now and then a straggler. */
function readings(count: number, seed: number): Reading[] {
  if (count <= FEW.length) {
    return FEW.slice(0, count).map((time, n) => [n % 3 === 1 ? "lock" : "pier", time + seed]);
  }
  let state = seed + 1;
  const random = (below: number) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
  return Array.from({ length: count }, (_, n) => {
    const delay = random(400) === 0 ? 20_000 + random(40_000) : random(2000);
    return [`gauge ${random(50)}`, NOON + 20 * n - delay];
  });
}

const keyOf = ([key]: Reading) => key;
const counted = (records: readonly Reading[]) => [records.length];

class Range {
  constructor(readonly name: string) {}

  maxTimestamp() {
    return MAX_TIME;
  }
}

/** `unit` is 1 ms for ten records, and a second for more. */
const JOBS = {
  tumbling: (source, unit) =>
    source()
      .keyBy(keyOf)
      .window(TumblingEventTimeWindows.of(5 * unit))
      .process(counted),
  sliding: (source, unit) =>
    source()
      .keyBy(keyOf)
      .window(SlidingEventTimeWindows.of(10 * unit, 5 * unit))
      .process(counted),
  session: (source, unit) =>
    source()
      .keyBy(keyOf)
      .window(EventTimeSessionWindows.withGap(2 * unit))
      .process(counted),
  lateness(source, unit) {
    const tag = new OutputTag<Reading>("late");
    const counts = source()
      .keyBy(keyOf)
      .window(TumblingEventTimeWindows.of(5 * unit))
      .allowedLateness(3 * unit)
      .sideOutputLateData(tag)
      .process(counted);
    counts.getSideOutput(tag).addSink(() => {});
    return counts;
  },
  count: (source) => source().keyBy(keyOf).countWindow(3).process(counted),
  clock: (source) =>
    source().keyBy(keyOf).window(TumblingProcessingTimeWindows.of(50)).process(counted),
  custom: (source) =>
    source()
      .windowAll({
        assignWindows: ([, time]: Reading) => [new Range(time % 2 ? "odd" : "even")],
        getDefaultTrigger: () => PurgingTrigger.of(CountTrigger.of(3)),
        isEventTime: () => false,
      })
      .process(counted),
  windowJoin: (source, unit) =>
    source()
      .join(source(1))
      .where(keyOf)
      .equalTo(keyOf)
      .window(TumblingEventTimeWindows.of(5 * unit))
      .apply((left, right) => right[1] - left[1]),
  intervalJoin: (source, unit) =>
    source()
      .keyBy(keyOf)
      .intervalJoin(source(1).keyBy(keyOf))
      .between(-unit, 2 * unit)
      .process((left, right) => [right[1] - left[1]]),
  timers: (source, unit) =>
    source()
      .keyBy(keyOf)
      .process({
        processElement([, time], context) {
          context.registerEventTimeTimer(time + 4 * unit);
        },
        onTimer: (_time, { key }) => [`check ${key}`],
      }),
  watermarks: (source) => source().union(source(3)),
} satisfies Record<string, (source: Source, unit: number) => Pick<DataStream<unknown>, "explain">>;

export type Scene = keyof typeof JOBS;
export const SCENES = Object.keys(JOBS) as Scene[];

export function explainScene(scene: Scene, records: number): Promise<Explanation> {
  const isSmall = records <= FEW.length;
  const unit = isSmall ? 1 : 1000;
  const each = /Join|watermarks/.test(scene) ? records / 2 : records;
  const env = new StreamExecutionEnvironment({
    hints: false,
    recordsPerWatermark: isSmall ? 1 : undefined,
  });
  const source: Source = (seed = 0) =>
    env
      .from(readings(each, seed))
      .assignTimestampsAndWatermarks({ timestamp: ([, time]) => time, outOfOrderness: 2 * unit });
  return JOBS[scene](source, unit).explain();
}
