// How many times as long a job takes with more events, more keys, or more overlapping windows.
import { HOT_QUERIES } from "../jobs/hot-queries.mjs";
import { fromRoot, measureEbbtide, measureNode, median, printTable } from "../measure.mjs";
import { Arena } from "./arena.mjs";
import { JOBS } from "./cases.mjs";

const TARGET = 12;
const OVERLAP_TARGET = 1.5;
const HOT = [...Object.keys(HOT_QUERIES), "map_state_ttl", "batch_udaf", "streaming_udaf"];

const timer = (arena, repeats) => async (name, job, keys, count) => {
  const timings = [];
  while (timings.length < repeats) {
    const play = await arena.play(name, { job, keys }, count);
    if (play.problem) throw new Error(`${name} on ${job} ${play.problem}`);
    timings.push(...play.seconds);
  }
  return median(timings);
};

/** `--job hot` stands for all the jobs with one hot key. */
export async function growth(options) {
  const chosen = (options.job ?? [...JOBS, "hot"]).flatMap((job) => (job === "hot" ? HOT : job));
  const spread = chosen.filter((job) => !HOT.includes(job));
  if (spread.length > 0) await manyKeys(spread, options);
  const hot = chosen.filter((job) => HOT.includes(job));
  if (hot.length > 0) oneKey(hot, options);
}

function oneKey(jobs, { events, repeats }) {
  const run = (job, count) =>
    job in HOT_QUERIES
      ? measureNode(fromRoot("bench/jobs/hot-keys.mjs"), job, count)
      : measureEbbtide(fromRoot("bench/jobs/hot_keys.py"), job, count);
  const rows = jobs.map((job) => {
    const [few, many] = [Math.ceil(events / 10), events].map((count) =>
      median(Array.from({ length: repeats }, () => Number(run(job, count).lines[1]))),
    );
    return [job, few.toFixed(2), many.toFixed(2), (many / few).toFixed(1)];
  });
  printTable(
    `Seconds with one hot key, without start-up (target for the ratio ${TARGET} or less)`,
    ["job", `${events / 10} events`, `${events} events`, "ratio"],
    rows,
  );
}

async function manyKeys(jobs, options) {
  const arena = new Arena(options);
  const { events, repeats, only: names = ["typescript", "addon"] } = options;
  const seconds = timer(arena, repeats);
  const rows = [];
  for (const job of jobs) {
    const cells = [];
    for (const name of names) {
      const base = await seconds(name, job, 10_000, events / 10);
      cells.push((await seconds(name, job, 10_000, events)) / base);
      cells.push((await seconds(name, job, 100_000, events / 10)) / base);
    }
    rows.push([job, ...cells.map((ratio) => ratio.toFixed(1))]);
  }
  printTable(
    `Times as long as with ${events / 10} events and 10,000 keys (target ${TARGET} or less)`,
    ["job", ...names.flatMap((name) => [`${name}, 10× events`, `${name}, 10× keys`])],
    rows,
  );
}

/** The slide is the same, so about as many windows fire. */
export async function overlap(options) {
  const { events, repeats, only: names = ["typescript", "pyodide", "addon"] } = options;
  const seconds = timer(new Arena(options), repeats);
  const rows = [];
  for (const keys of options.keys?.map(Number) ?? [100, 1000]) {
    const cells = [];
    for (const name of names) {
      const few = await seconds(name, "overlap_4", keys, events);
      cells.push(((await seconds(name, "overlap_100", keys, events)) / few).toFixed(2));
    }
    rows.push([keys.toLocaleString("en"), ...cells]);
  }
  printTable(
    `Times as long with 100 overlapping windows as with 4 (target ${OVERLAP_TARGET} or less)`,
    ["keys", ...names],
    rows,
  );
}
