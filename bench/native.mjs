import { join } from "node:path";
import {
  againstPyflink,
  fromRoot,
  measure,
  median,
  printTable,
  pyflinkSeconds,
} from "./measure.mjs";

const HOSTS = ["addon", "pipe"];
const JOBS = ["reduce", "tumbling", "sliding", "session", "process"];
const TARGET = 0.5;

const medianSeconds = (runs) => median(runs.map((run) => run.seconds));
const sorted = (run) => run.lines.toSorted().join("\n");
const perSecond = (rate) => Math.round(rate / 1000).toLocaleString("en");

/** Both native hosts against the floor on the same interpreter, and against PyFlink's start. */
export function native({ python, events, repeats, shared }) {
  const [version, executable] = measure(python, [
    "-c",
    "import sys; print(sys.version.split()[0]); print(sys.executable)",
  ]).lines;
  const repeated = (run) => Array.from({ length: repeats }, run);
  const onHost = (host, ...words) => {
    const command = [fromRoot("dist/bindings/cli/main.js"), "run", "--python", executable];
    return measure(process.execPath, [...command, ...words], {
      ...process.env,
      EBBTIDE_HOST: host,
    });
  };
  const tutorial = join(shared, "conformance/tutorial/tumbling_event_time.py");
  for (const host of HOSTS) onHost(host, tutorial); // builds the addon, and Python's bytecode

  const contenders = [
    (...args) => measure(executable, [join(shared, "bench/floor.py"), ...args]),
    ...HOSTS.map((host) => onHost.bind(null, host, join(shared, "bench/workloads.py"))),
  ];
  printTable(
    `${events} events on Python ${version}, net of start-up; the lines agree (target ${TARGET})`,
    ["job", "floor (1,000 events/s)", ...HOSTS.flatMap((host) => [host, "ratio"])],
    JOBS.map((job) => speedRow(job, contenders, events, repeated)),
  );

  const peer = pyflinkSeconds(tutorial, repeats);
  printTable(
    "A tutorial script, start to finish (target 1/15)",
    ["host", "Ebbtide (s)", "PyFlink (s)", "ratio"],
    HOSTS.map((host) => {
      const ours = medianSeconds(repeated(() => onHost(host, tutorial)));
      return [host, ours.toFixed(2), ...againstPyflink(ours, peer)];
    }),
  );
}

/** The first contender is the floor. */
function speedRow(job, contenders, events, repeated) {
  // Taking turns spreads any drift of the machine over all of them.
  const rounds = repeated(() => contenders.map((run) => run(job, String(events))));
  if (rounds.some((round) => new Set(round.map(sorted)).size > 1)) {
    throw new Error(`The ${job} job does not print the same lines as the floor.`);
  }
  const [floor, ...hosts] = contenders.map((run, index) => {
    const startUp = medianSeconds(repeated(() => run(job, "1")));
    return events / (medianSeconds(rounds.map((round) => round[index])) - startUp);
  });
  const cells = hosts.flatMap((rate) => [perSecond(rate), (rate / floor).toFixed(2)]);
  return [job, perSecond(floor), ...cells];
}
