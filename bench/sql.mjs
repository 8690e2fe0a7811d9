// What SQL costs: against the same job as a data stream, and to a script that does not use it.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SMALL_SCRIPT } from "./contest/start.mjs";
import { fromRoot, measure, median, medianSeconds, printTable } from "./measure.mjs";

const TARGET = 0.7;
/** The last commit with no SQL in it. */
const BASELINE = "3516c9f";
const CASES = [
  ["tumble", 1000],
  ["tumble", 1_000_000],
  ["tumble", 1],
  ["hop", 1000],
  ["hop100", 1000],
  ["session", 1000],
];

export function sql({ events, repeats }) {
  throughput(events, repeats);
  // A start is short, and so needs more runs to show a small difference.
  startUp(5 * repeats);
}

/** Taking turns spreads any drift of the machine over all contenders. */
function inTurns(contenders, repeats) {
  const rounds = Array.from({ length: repeats }, () => contenders.map((run) => run()));
  return contenders.map((_, index) => rounds.map((round) => round[index]));
}

function throughput(events, repeats) {
  const script = fromRoot("bench/jobs/tables.mjs");
  const sqlRates = {};
  const rows = CASES.map(([kind, keys]) => {
    const contenders = ["streams", "sql"].map(
      (api) => () => measure(process.execPath, [script, api, kind, `${events}`, `${keys}`]).lines,
    );
    const runs = inTurns(contenders, repeats);
    if (new Set(runs.flat().map(([tally]) => tally)).size > 1) {
      throw new Error(`The ${kind} job gives other results in SQL than as a data stream.`);
    }
    const rates = runs.map((own) => events / median(own.map(([, seconds]) => Number(seconds))));
    sqlRates[kind] = rates[1];
    const figures = [keys, ...rates.map((rate) => Math.round(rate / 1000))];
    const ratio = (rates[1] / rates[0]).toFixed(2);
    return [kind, ...figures.map((figure) => figure.toLocaleString("en")), ratio, TARGET];
  });
  const header = ["window", "keys", "data stream", "SQL", "ratio", "target"];
  printTable("A windowed sum, in thousands of events a CPU second", header, rows);
  const cost = (sqlRates.hop / sqlRates.hop100).toFixed(2);
  console.log(`\nIn SQL, 100 overlapping windows cost ${cost} times as much as 4 (target: 1.5).`);
}

function startUp(repeats) {
  const folder = mkdtempSync(join(tmpdir(), "ebbtide-baseline-"));
  try {
    const archive = join(folder, "source.tar");
    execFileSync("git", ["archive", "-o", archive, BASELINE], { cwd: fromRoot("") });
    execFileSync("tar", ["-xf", archive], { cwd: folder });
    symlinkSync(fromRoot("node_modules"), join(folder, "node_modules"), "junction");
    execFileSync(process.execPath, [join(folder, ".ci/build.mjs")]);
    const programs = {
      "a small PyFlink script, on Pyodide": (root) => [
        join(root, "dist/bindings/cli/main.js"),
        "run",
        SMALL_SCRIPT,
      ],
      "importing the TypeScript API": (root) => [join(root, "dist/core/index.js")],
    };
    const rows = Object.entries(programs).map(([name, wordsFor]) => {
      const contenders = [folder, fromRoot("")].map((root, index) => {
        const env = { ...process.env, EBBTIDE_CACHE_DIR: join(folder, `cache-${index}`) };
        return () => measure(process.execPath, wordsFor(root), env);
      });
      inTurns(contenders, 2); // fills the caches
      const [before, now] = inTurns(contenders, repeats).map(medianSeconds);
      return [name, before.toFixed(3), now.toFixed(3), (now / before).toFixed(2)];
    });
    const header = ["program", `at ${BASELINE} (s)`, "now (s)", "ratio"];
    printTable("A program with no SQL, start to finish", header, rows);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
