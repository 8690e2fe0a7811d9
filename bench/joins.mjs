// How a join's time grows with its input, through the TypeScript API.
import { StreamExecutionEnvironment, TumblingEventTimeWindows } from "ebbtide";
import { median, printTable } from "./measure.mjs";

const EVENTS = 200_000;
const TARGET = 12;

/** One event a millisecond, slightly out of order. */
function* eventsOf(count, keys) {
  for (let i = 0; i < count; i++) yield { key: i % keys, at: i - (i % 3 === 0 ? 2 : 0) };
}

const keyOf = (event) => event.key;

/** Spans grow with the keys, so that each record has a few partners either way. */
const JOINS = {
  "window join": (left, right, keys) =>
    left
      .join(right)
      .where(keyOf)
      .equalTo(keyOf)
      .window(TumblingEventTimeWindows.of(4 * keys))
      .apply((a, b) => a.at + b.at),
  "interval join": (left, right, keys) =>
    left
      .keyBy(keyOf)
      .intervalJoin(right.keyBy(keyOf))
      .between(-2 * keys, keys)
      .process((a, b) => [a.at + b.at]),
};

async function timeOf(join, events, keys) {
  const env = new StreamExecutionEnvironment();
  const side = () =>
    env
      .from(eventsOf(events / 2, keys))
      .assignTimestampsAndWatermarks({ timestamp: (event) => event.at, outOfOrderness: 2 });
  let pairs = 0;
  join(side(), side(), keys).addSink(() => {
    pairs++;
  });
  const started = performance.now();
  await env.execute();
  return { seconds: (performance.now() - started) / 1000, pairs };
}

export async function joins({ repeats }) {
  const rows = [];
  for (const [name, join] of Object.entries(JOINS)) {
    for (const keys of [1000, 1]) {
      // Cold code would slow the small run, and so flatter the ratio.
      await timeOf(join, 2 * EVENTS, keys);
      const runs = [];
      for (let i = 0; i < repeats; i++) {
        runs.push([await timeOf(join, EVENTS, keys), await timeOf(join, 10 * EVENTS, keys)]);
      }
      const [small, large] = [0, 1].map((size) => median(runs.map((run) => run[size].seconds)));
      const counts = [keys, runs[0][1].pairs].map((count) => count.toLocaleString("en"));
      rows.push([name, ...counts, small.toFixed(3), large.toFixed(3), (large / small).toFixed(1)]);
    }
  }
  const times = [EVENTS, 10 * EVENTS].map((events) => `${events} events (s)`);
  const header = ["join", "keys", "pairs of the larger run", ...times, "ratio"];
  printTable(`Ten times the events in TypeScript; the target is ${TARGET} or less`, header, rows);
}
