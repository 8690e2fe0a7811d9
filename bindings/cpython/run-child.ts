import { type StdioOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { isatty } from "node:tty";
import { FORWARDED_SIGNALS, PARENT_VARIABLE } from "../process-end.js";
import type { NativeScript } from "./installation.js";

/** Runs the script's process in place of this one. Gives its exit status; -N for signal N. */
export async function runChild(
  command: string,
  args: readonly string[],
  script: NativeScript,
  env: NodeJS.ProcessEnv = {},
): Promise<number> {
  const stdio: StdioOptions = script.hasProgram ? [0, 1, 2, 3] : inheritedDescriptors(script);
  const child = spawn(command, args, {
    stdio,
    env: { ...process.env, ...env, [PARENT_VARIABLE]: String(process.pid) },
  });
  for (const name of FORWARDED_SIGNALS) {
    process.on(name, () => {
      // The terminal sends Ctrl-C to the child too, and a second one would cut its clean-up short.
      if (name !== "SIGINT" || !isInForeground()) child.kill(name);
    });
  }
  const [code, signal] = (await once(child, "exit")) as [number, NodeJS.Signals | null];
  return signal ? -constants.signals[signal] : code;
}

/** A shell's `<(...)` is a descriptor that an argument names. */
function inheritedDescriptors({ path, args }: NativeScript): StdioOptions {
  const named = [path, ...args].flatMap((arg) => /\/dev\/fd\/(\d+)$/.exec(arg)?.[1] ?? []);
  const kept = [0, 1, 2, ...named.map(Number).filter(isOpen)];
  const length = Math.max(...kept) + 1;
  return Array.from({ length }, (_, each) => (kept.includes(each) ? each : "ignore"));
}

function isOpen(descriptor: number): boolean {
  return existsSync(`/dev/fd/${descriptor}`);
}

function isInForeground(): boolean {
  if (process.platform !== "linux") return isatty(0) || isatty(2);
  const status = readFileSync("/proc/self/stat", "utf8");
  const [, , group, , , terminalsGroup] = status.slice(status.lastIndexOf(")") + 2).split(" ");
  return group === terminalsGroup;
}
