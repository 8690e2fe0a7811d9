// job.mjs windows|join OUT [CHECKPOINTS]: from left.csv and right.csv to files, as kills.ts expects.
import { readFileSync } from "node:fs";
import {
  EventTimeSessionWindows,
  SlidingEventTimeWindows,
  StreamExecutionEnvironment,
} from "ebbtide";
import { CheckpointFolder, csv, FileSink, FileSource, textLines } from "ebbtide/files";

const [kind, out, saved] = process.argv.slice(2);
const env = new StreamExecutionEnvironment({
  recordsPerWatermark: 20,
  checkpoints: saved && { interval: 10, folder: new CheckpointFolder(saved, { restore: true }) },
});

function report(row) {
  if (!saved || row.id % 20 !== 0) return row;
  console.log(`at ${row.id}`);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
  return row;
}

function side(path) {
  return env
    .from(new FileSource(csv({ id: "integer", key: "string", at: "integer" }), path))
    .map(report)
    .assignTimestampsAndWatermarks({ timestamp: (row) => row.at, outOfOrderness: 100 })
    .keyBy((row) => row.key);
}

function windows() {
  const rows = side("left.csv");
  const sums = rows
    .window(SlidingEventTimeWindows.of(600, 200))
    .reduce((a, b) => ({ key: a.key, id: a.id + b.id }))
    .map(({ key, id }) => `sum ${key} ${id}`);
  const sessions = rows
    .window(EventTimeSessionWindows.withGap(40))
    .process((all, { key, window }) => [`session ${key} ${window.start} ${all.length}`]);
  return sums.union(sessions);
}

function join() {
  return side("left.csv")
    .intervalJoin(side("right.csv"))
    .between(-30, 50)
    .process((left, right) => [`${left.id} ${right.id}`]);
}

const options = { bucketAssigner: "none", rollingPolicy: { maxPartBytes: 2000 } };
({ windows, join })[kind]().addSink(new FileSink(textLines(), out, options));
await env.execute();
console.log("done");
readFileSync(0);
