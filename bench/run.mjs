// npm run bench -- [PART...] [--events N] [--repeats N] [--seconds N] [--job NAME] [--keys N] [--only WHO] [--python PATH]
import { cpus, devNull } from "node:os";
import { parseArgs } from "node:util";
import { checkpoints } from "./checkpoints.mjs";
import { contest } from "./contest/contest.mjs";
import { growth, overlap } from "./contest/growth.mjs";
import { SMALL_SCRIPT, start } from "./contest/start.mjs";
import { endurance } from "./endurance.mjs";
import { files } from "./files.mjs";
import { joins } from "./joins.mjs";
import { fromRoot, measureEbbtide, printTable } from "./measure.mjs";
import { sql } from "./sql.mjs";

const { values: options, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    events: { type: "string", default: "1000000" },
    repeats: { type: "string", default: "3" },
    seconds: { type: "string", default: "8" },
    job: { type: "string", multiple: true },
    keys: { type: "string", multiple: true },
    only: { type: "string", multiple: true },
    python: { type: "string", default: "python3" },
  },
});
const events = Number(options.events);
const repeats = Number(options.repeats);
const settings = { ...options, events, repeats };

function memory() {
  // The job takes its keys modulo this number, so a huge one leaves nearly all of them distinct.
  const rows = Object.entries({ "1,000": 1000, "a new one for each event": 2 ** 40 }).map(
    ([label, keys]) => {
      const [small, large] = [events, 10 * events].map((count) => {
        const task = { job: "tumbling", events: count, keys, file: "", report: devNull };
        return measureEbbtide(fromRoot("bench/jobs/streams.py"), JSON.stringify(task)).megabytes;
      });
      return [label, small.toFixed(0), large.toFixed(0), (large / small).toFixed(2)];
    },
  );
  const header = ["keys", `${events} events (MB)`, `${10 * events} events (MB)`, "ratio"];
  printTable("Peak memory of the tumbling job", header, rows);
}

const parts = {
  contest: () => contest(settings),
  start: () => start(settings),
  growth: () => growth(settings),
  overlap: () => overlap(settings),
  memory,
  joins: () => joins({ repeats }),
  files,
  sql: () => sql(settings),
  checkpoints: () =>
    checkpoints({ repeats, python: options.python, seconds: Number(options.seconds) }),
  endurance,
};
const unknown = chosen.find((name) => !Object.hasOwn(parts, name));
if (unknown) throw new Error(`There is no part "${unknown}". Choose from ${Object.keys(parts)}.`);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
measureEbbtide(SMALL_SCRIPT); // fills the start-up cache
for (const name of chosen.length > 0 ? chosen : Object.keys(parts)) await parts[name]();
