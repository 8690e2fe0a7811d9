// How many times as long each job takes with ten times the events, and with ten times the keys.
import { median, printTable } from "../measure.mjs";
import { Arena } from "./arena.mjs";
import { JOBS } from "./cases.mjs";

const TARGET = 12;

export async function growth(options) {
  const arena = new Arena(options);
  const { events, repeats, job: jobs = JOBS, only: names = ["typescript", "addon"] } = options;
  const seconds = async (name, job, keys, count) => {
    const timings = [];
    while (timings.length < repeats) {
      const play = await arena.play(name, { job, keys }, count);
      if (play.problem) throw new Error(`${name} on ${job} ${play.problem}`);
      timings.push(...play.seconds);
    }
    return median(timings);
  };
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
