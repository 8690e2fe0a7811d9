// npm run conformance:operators -- FILE [--api typescript|python]
// Runs recorded scenarios of Flink's operators through both public APIs.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { fromRoot } from "../measure.mjs";
import { differenceOf } from "./compare.mjs";
import { play } from "./play.mjs";

const parseLines = (text) =>
  text
    .split("\n")
    .filter((line) => line.trim() !== "")
    .map((line) => JSON.parse(line));

/** Each gives, for each scenario, `{ outputs }` or `{ error }`. */
const apis = {
  typescript: (scenarios) =>
    scenarios.map((scenario) => {
      try {
        return { outputs: play(scenario) };
      } catch (error) {
        return { error: error.message };
      }
    }),

  python(scenarios, file) {
    const cli = fromRoot("dist/bindings/cli/main.js");
    const script = fromRoot("bench/conformance/operators.py");
    const done = spawnSync(process.execPath, [cli, "run", script, file], {
      encoding: "utf8",
      stdio: ["ignore", "pipe", "inherit"],
      maxBuffer: 2 ** 30,
    });
    const results = new Map(parseLines(done.stdout ?? "").map((result) => [result.id, result]));
    const missing = { error: `no result; the script ended with ${done.error ?? done.status}` };
    return scenarios.map(({ id }) => results.get(id) ?? missing);
  },
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { api: { type: "string", multiple: true, default: Object.keys(apis) } },
});
if (positionals.length !== 1 || !values.api.every((api) => Object.hasOwn(apis, api))) {
  console.error("Usage: npm run conformance:operators -- FILE [--api typescript|python]");
  process.exit(2);
}
// npm runs scripts in the package's root, and keeps the caller's folder in INIT_CWD.
const file = resolve(process.env.INIT_CWD ?? ".", positionals[0]);
const scenarios = existsSync(file) ? parseLines(readFileSync(file, "utf8")) : [];
if (scenarios.length === 0) {
  console.error(`${file} is missing, or holds no scenario.`);
  process.exit(2);
}

const failed = new Set();
for (const api of values.api) {
  const results = apis[api](scenarios, file);
  let agreeing = 0;
  for (const [index, { outputs, error }] of results.entries()) {
    const problem = error ?? differenceOf(scenarios[index], outputs);
    if (problem === null) {
      agreeing++;
      continue;
    }
    failed.add(index);
    console.log(`FAIL ${scenarios[index].id} (${api}): ${problem}`);
  }
  console.log(`${api}: ${agreeing} of ${scenarios.length} scenarios agree`);
}
console.log(`${scenarios.length - failed.size} passed, ${failed.size} failed`);
process.exitCode = failed.size > 0 ? 1 : 0;
