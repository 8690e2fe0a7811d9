import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** Runs a program to its end: its lines of output, seconds of wall time and, if told, peak MB. */
export function measure(command, args, env = process.env) {
  const started = performance.now();
  const done = spawnSync(command, args, {
    env,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    maxBuffer: 2 ** 28,
  });
  if (done.status !== 0) {
    throw new Error(`${command} ${args.join(" ")} failed:\n${done.error ?? done.stderr}`);
  }
  const seconds = (performance.now() - started) / 1000;
  return { lines: done.stdout.split("\n"), seconds, megabytes: Number(done.output[3]) / 1024 };
}

export function measureNode(script, ...args) {
  const reporter = new URL("peak-memory.mjs", import.meta.url).href;
  return measure(process.execPath, ["--import", reporter, script, ...args.map(String)]);
}

export function measureEbbtide(script, ...args) {
  return measureNode(fromRoot("dist/bindings/cli/main.js"), "run", script, ...args);
}

export function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];
}

export const medianSeconds = (runs) => median(runs.map((run) => run.seconds));

/** Prints a Markdown table, ready for the docs. */
export function printTable(title, header, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log([`\n${title}\n`, ...[header, header.map(() => "---"), ...rows].map(line)].join("\n"));
}
