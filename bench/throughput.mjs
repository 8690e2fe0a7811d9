// The shared jobs' events a second, for any contenders that can run them.
import { medianSeconds } from "./measure.mjs";

export const JOBS = ["reduce", "tumbling", "sliding", "session", "process"];

export const perSecond = (rate) => Math.round(rate / 1000).toLocaleString("en");

const sorted = (run) => run.lines.toSorted().join("\n");

/** Each contender's rate, net of its start-up. All must print the same lines. */
export function ratesOf(job, contenders, events, repeated) {
  // Taking turns spreads any drift of the machine over all of them.
  const rounds = repeated(() => contenders.map((run) => run(job, String(events))));
  if (rounds.some((round) => new Set(round.map(sorted)).size > 1)) {
    throw new Error(`The ${job} job does not print the same lines as the floor.`);
  }
  return contenders.map((run, index) => {
    const startUp = medianSeconds(repeated(() => run(job, "1")));
    return events / (medianSeconds(rounds.map((round) => round[index])) - startUp);
  });
}
