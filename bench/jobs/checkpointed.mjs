// checkpointed.mjs JOB EVENTS KEYS [FOLDER]: prints the seconds that the job took, and its results' total.
import {
  DataGeneratorSource,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "ebbtide";
import { CheckpointFolder } from "ebbtide/files";

const [job, events, keys, folder] = process.argv.slice(2).map((arg, i) => (i % 3 ? +arg : arg));
/** Long enough for every key to be live nearly all of the time. */
const SPAN = 20 * keys;

const checkpoints = folder && { interval: "1s", folder: new CheckpointFolder(folder) };
const env = new StreamExecutionEnvironment({ checkpoints });
const eventOf = (at) => ({ user: `user${(at * 7919) % keys}`, at, amount: at % 1000 });
const keyed = env
  .fromSource(new DataGeneratorSource(eventOf, { count: events }), { timestamp: ({ at }) => at })
  .keyBy((event) => event.user);
const sum = new ValueStateDescriptor("sum");

const JOBS = {
  reduce: () =>
    keyed
      .reduce((a, b) => ({ user: a.user, at: b.at, amount: a.amount + b.amount }))
      .map((event) => event.amount),
  window: () =>
    keyed
      .window(TumblingEventTimeWindows.of(SPAN))
      .aggregate({ createAccumulator: () => 0, add: (event, total) => total + event.amount }),
  timers: () =>
    keyed.process({
      processElement(event, context) {
        const soFar = context.getState(sum).value();
        if (soFar === undefined) context.registerEventTimeTimer(event.at + SPAN);
        context.getState(sum).update((soFar ?? 0) + event.amount);
      },
      *onTimer(_, context) {
        yield context.getState(sum).value();
        context.getState(sum).clear();
      },
    }),
};

let total = 0;
JOBS[job]().addSink((amount) => {
  total += amount;
});
const started = performance.now();
await env.execute();
console.log(`${(performance.now() - started) / 1000} ${total}`);
