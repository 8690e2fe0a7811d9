import { join } from "node:path";
import {
  againstPyflink,
  fromRoot,
  measure,
  medianSeconds,
  printTable,
  pyflinkSeconds,
} from "./measure.mjs";
import { JOBS, perSecond, ratesOf } from "./throughput.mjs";

const HOSTS = ["addon", "pipe"];
const TARGET = 0.5;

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
  const [floor, ...hosts] = ratesOf(job, contenders, events, repeated);
  const cells = hosts.flatMap((rate) => [perSecond(rate), (rate / floor).toFixed(2)]);
  return [job, perSecond(floor), ...cells];
}
