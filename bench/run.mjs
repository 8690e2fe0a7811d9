// npm run bench -- [PART...] [--events N] [--repeats N] [--job NAME] [--python PATH]
import { existsSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { files } from "./files.mjs";
import { joins } from "./joins.mjs";
import {
  againstPyflink,
  fromRoot,
  measureEbbtide,
  medianSeconds,
  printTable,
  pyflinkSeconds,
} from "./measure.mjs";
import { native } from "./native.mjs";
import { JOBS, perSecond, ratesOf } from "./throughput.mjs";

const { values: options, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    events: { type: "string", default: "1000000" },
    repeats: { type: "string", default: "3" },
    job: { type: "string", multiple: true },
    python: { type: "string", default: "python3" },
    shared: { type: "string", default: fromRoot("../shared") },
  },
});
const events = Number(options.events);
const repeats = Number(options.repeats);
const workloads = join(options.shared, "bench/workloads.py");
const floor = join(options.shared, "bench/floor.py");

const repeated = (run) => Array.from({ length: repeats }, run);

function speed() {
  const contenders = [workloads, floor].map((script) => measureEbbtide.bind(null, script));
  const rows = (options.job ?? JOBS).map((job) => {
    const [ours, bare] = ratesOf(job, contenders, events, repeated);
    return [job, perSecond(ours), perSecond(bare), (ours / bare).toFixed(2)];
  });
  const header = ["job", "Ebbtide (1,000 events/s)", "floor (1,000 events/s)", "ratio"];
  printTable(`${events} events on Pyodide, net of start-up; the lines agree`, header, rows);
}

function start() {
  const script = join(options.shared, "conformance/tutorial/tumbling_event_time.py");
  const ours = medianSeconds(repeated(() => measureEbbtide(script)));
  const peer = againstPyflink(ours, pyflinkSeconds(script, repeats));
  const header = ["Ebbtide (s)", "PyFlink (s)", "ratio"];
  printTable("A tutorial script, start to finish", header, [[ours.toFixed(2), ...peer]]);
}

function memory() {
  // The job takes its keys modulo this number, so a huge one leaves nearly all of them distinct.
  const rows = Object.entries({ "1,000": 1000, "a new one for each event": 2 ** 40 }).map(
    ([label, keys]) => {
      const [small, large] = [events, 10 * events].map(
        (count) => measureEbbtide(workloads, "tumbling", count, keys).megabytes,
      );
      return [label, small.toFixed(0), large.toFixed(0), (large / small).toFixed(2)];
    },
  );
  const header = ["keys", `${events} events (MB)`, `${10 * events} events (MB)`, "ratio"];
  printTable("Peak memory of the tumbling job", header, rows);
}

const parts = {
  speed,
  start,
  memory,
  native: () => native({ ...options, events, repeats }),
  joins: () => joins({ repeats }),
  files,
};
const unknown = chosen.find((name) => !Object.hasOwn(parts, name));
if (unknown) throw new Error(`There is no part "${unknown}". Choose from ${Object.keys(parts)}.`);
if (!existsSync(workloads)) throw new Error(`${workloads} is missing. Pass --shared FOLDER.`);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
measureEbbtide(workloads, "reduce", 1); // fills the start-up cache
for (const name of chosen.length > 0 ? chosen : Object.keys(parts)) await parts[name]();
