// The jobs in the TypeScript API. With `warmUps`, the same process runs the job that often first.
import { writeFileSync } from "node:fs";
import {
  EventTimeSessionWindows,
  SlidingEventTimeWindows,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "ebbtide";
import { FileSource, jsonLines } from "ebbtide/files";
import { eventMaker } from "./events.mjs";

const { job, events, keys, file, report, warmUps = 0, timings = 1 } = JSON.parse(process.argv[2]);

function* sequence() {
  for (let number = 0; number < events; number++) yield number;
}

const userOf = (event) => event.user;
const timed = (stream) =>
  stream.assignTimestampsAndWatermarks({ timestamp: (event) => event.at, outOfOrderness: 100 });
const made = (numbers) => numbers.map(eventMaker(keys));
const keyed = (numbers) => timed(made(numbers)).keyBy(userOf);
const side = (numbers, parity) => numbers.filter((number) => number % 2 === parity);
const result = (user, at, amount) => ({ user, at, amount });
const pair = (a, b) => result(a.user, Math.max(a.at, b.at), a.amount + b.amount);
const total = new ValueStateDescriptor("total");

const SUM = { createAccumulator: () => 0, add: (event, sum) => sum + event.amount };
const label = (sum, { key, window }) => [result(key, window.end, sum)];
const tumbling = (stream) =>
  stream.window(TumblingEventTimeWindows.of("10s")).aggregate(SUM, label);
const overlapping = (windows) => (numbers) =>
  keyed(numbers)
    .window(SlidingEventTimeWindows.of(1000 * windows, 1000))
    .aggregate({ ...SUM, merge: (a, b) => a + b, commutative: true }, label);

const JOBS = {
  reduce: (numbers) =>
    made(numbers)
      .keyBy(userOf)
      .reduce((a, b) => result(a.user, b.at, a.amount + b.amount)),
  tumbling: (numbers) => tumbling(keyed(numbers)),
  tumbling_file: (_, env) =>
    tumbling(timed(env.from(new FileSource(jsonLines("any"), file))).keyBy(userOf)),
  sliding: (numbers) =>
    keyed(numbers)
      .window(SlidingEventTimeWindows.of("20s", "5s"))
      .process((all, { key, window }) => [result(key, window.end, all.length)]),
  overlap_4: overlapping(4),
  overlap_100: overlapping(100),
  session: (numbers) =>
    keyed(numbers)
      .window(EventTimeSessionWindows.withGap(1500))
      .process((all, { key, window }) => [
        result(
          key,
          window.end,
          all.reduce((sum, event) => sum + event.amount, 0),
        ),
      ]),
  process: (numbers) =>
    keyed(numbers).process({
      processElement(event, context) {
        const state = context.getState(total);
        const sum = (state.value() ?? 0) + event.amount;
        state.update(sum);
        context.registerEventTimeTimer(Math.floor(event.at / 10_000) * 10_000 + 10_000);
        return [result(event.user, event.at, sum)];
      },
      onTimer: (time, context) => [result(context.key, time, -1)],
    }),
  window_join: (numbers) =>
    timed(made(side(numbers, 0)))
      .join(timed(made(side(numbers, 1))))
      .where(userOf)
      .equalTo(userOf)
      .window(TumblingEventTimeWindows.of("1s"))
      .apply(pair),
  interval_join: (numbers) =>
    keyed(side(numbers, 0))
      .intervalJoin(keyed(side(numbers, 1)))
      .between(-500, 500)
      .process((a, b) => [pair(a, b)]),
};

async function run() {
  const env = new StreamExecutionEnvironment();
  const tally = { count: 0, checksum: 0 };
  JOBS[job](env.from(sequence()), env).addSink(({ user, at, amount }) => {
    tally.count++;
    tally.checksum += ((at * 31 + amount) % 1_000_003) * user.charCodeAt(user.length - 1);
  });
  const started = performance.now();
  await env.execute();
  return { ...tally, seconds: (performance.now() - started) / 1000 };
}

const runs = [];
while (runs.length < warmUps + timings) runs.push(await run());
writeFileSync(report, JSON.stringify(runs.slice(warmUps)));
