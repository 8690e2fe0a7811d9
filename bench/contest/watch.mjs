import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";

const SAMPLE_MS = 25;

/** Runs a program to its end: its wall time and, on Linux, the peak of all its processes together. */
export async function watch([command, ...args], env = {}) {
  const started = performance.now();
  const stdio = ["ignore", "ignore", "pipe"];
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio });
  let errors = "";
  child.stderr.setEncoding("utf8").on("data", (text) => {
    errors = (errors + text).slice(-4000);
  });
  let kilobytes = 0;
  const sampler = setInterval(() => {
    kilobytes = Math.max(kilobytes, peakOfTree(child.pid));
  }, SAMPLE_MS);
  const [status] = await once(child, "exit").finally(() => clearInterval(sampler));
  const wallSeconds = (performance.now() - started) / 1000;
  return { status, errors, wallSeconds, megabytes: kilobytes / 1024 };
}

function peakOfTree(pid) {
  try {
    const own = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").match(/\d+/g) ?? [],
    );
    return children.reduce((sum, each) => sum + peakOfTree(each), own);
  } catch {
    // It ended while we looked.
    return 0;
  }
}
