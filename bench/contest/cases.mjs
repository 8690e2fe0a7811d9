import { closeSync, existsSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { eventMaker } from "../jobs/events.mjs";

const JOINS = ["window_join", "interval_join"];
export const JOBS = ["reduce", "tumbling", "sliding", "session", "process", ...JOINS];
/** These only change what a record is, so one number of keys tells all. */
const SHAPES = ["tumbling_rows", "tumbling_dicts", "tumbling_file"];

export function casesOf({ job: jobs = [...JOBS, ...SHAPES], keys }) {
  const unknown = jobs.find((job) => !JOBS.includes(job) && !SHAPES.includes(job));
  if (unknown) throw new Error(`There is no job "${unknown}". Choose from ${JOBS},${SHAPES}.`);
  const keysOf = (job) => keys?.map(Number) ?? (JOBS.includes(job) ? [1000, 1_000_000, 1] : [1000]);
  return jobs.flatMap((job) => keysOf(job).map((each) => ({ job, keys: each })));
}

/** With one key, each event of a join has about 250 partners. */
export function eventsFor({ job, keys }, events) {
  return JOINS.includes(job) && keys === 1 ? Math.ceil(events / 100) : events;
}

/** The events as JSON Lines, for the job that reads them. Written once. */
export function fileFor({ job, keys, events }, folder) {
  const path = join(folder, `${events}-${keys}.jsonl`);
  if (job !== "tumbling_file" || existsSync(path)) return path;
  const [file, make] = [openSync(path, "w"), eventMaker(keys)];
  for (let from = 0; from < events; from += 10_000) {
    const length = Math.min(10_000, events - from);
    const lines = Array.from({ length }, (_, i) => `${JSON.stringify(make(from + i))}\n`);
    writeSync(file, lines.join(""));
  }
  closeSync(file);
  return path;
}
