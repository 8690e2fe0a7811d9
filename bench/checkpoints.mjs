// What a checkpoint each second costs a job that has 100,000 live keys, and runs at full speed.
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fromRoot, measure, measureEbbtide, measureNode, median, printTable } from "./measure.mjs";

const KEYS = 100_000;
const JOBS = {
  reduce: "a record for each key",
  window: "an open window for each key",
  timers: "a value and a timer for each key",
};
const SCRIPT = fromRoot("bench/jobs/checkpointed.py");

const hostsWith = (python) => ({
  TypeScript: (...args) => measureNode(fromRoot("bench/jobs/checkpointed.mjs"), ...args),
  Pyodide: (...args) => measureEbbtide(SCRIPT, ...args),
  CPython: (...args) =>
    measure(python, [SCRIPT, ...args.map(String)], {
      ...process.env,
      PYTHONPATH: fromRoot("python"),
      EBBTIDE_NODE: process.execPath,
    }),
});

function run(host, job, events, folder) {
  const [seconds, total] = host(job, events, KEYS, ...(folder ? [folder] : [])).lines[0].split(" ");
  return { seconds: Number(seconds), total };
}

/** The last checkpoint has no open windows, so the one before it gives the size. */
function runWithCheckpoints(host, job, events) {
  const folder = mkdtempSync(join(tmpdir(), "ebbtide-bench-"));
  try {
    const result = run(host, job, events, folder);
    const its = join(folder, readdirSync(folder)[0]);
    const taken = Math.max(...readdirSync(its).map((name) => Number(name.slice("chk-".length))));
    return { ...result, taken, bytes: statSync(join(its, `chk-${taken - 1}`)).size };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function compare(host, job, { repeats, seconds }) {
  const trial = 10 * KEYS;
  const events = Math.max(trial, Math.round((trial * seconds) / run(host, job, trial).seconds));
  const pairs = Array.from({ length: repeats }, () => {
    const [without, saving] = [run(host, job, events), runWithCheckpoints(host, job, events)];
    if (without.total !== saving.total) throw new Error(`Checkpoints change ${job}'s result.`);
    return { without, saving };
  });
  const middle = (of) => median(pairs.map(of));
  return [
    Math.round(events / middle(({ without }) => without.seconds)).toLocaleString("en"),
    middle(({ saving }) => (saving.taken - 2) / saving.seconds).toFixed(1),
    middle(({ saving }) => saving.bytes / 1e6).toFixed(1),
    `${middle(({ without, saving }) => 100 * (1 - without.seconds / saving.seconds)).toFixed(1)}%`,
  ];
}

export function checkpoints({ repeats = 3, seconds = 8, python = "python3", job, only } = {}) {
  const rows = [];
  for (const [name, host] of Object.entries(hostsWith(python))) {
    for (const [kind, state] of Object.entries(JOBS)) {
      if (only?.includes(name) === false || job?.includes(kind) === false) continue;
      rows.push([name, state, ...compare(host, kind, { repeats, seconds })]);
    }
  }
  const header = ["host", "state", "events/s without", "checkpoints/s", "size (MB)", "cost"];
  printTable("A checkpoint each second, with 100,000 live keys", header, rows);
}
