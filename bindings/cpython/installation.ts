import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { packageFile } from "../package-info.js";
import { cacheFolder } from "../pyodide/start-cache.js";
import { HostError } from "./host-error.js";

export interface NativeScript {
  readonly path: string;
  readonly args: readonly string[];
  /** The path of a file of packages that must be installed. */
  readonly requirements?: string;
  /** Whether descriptor 3 is a line to a program that uses `ebbtide/python`. */
  readonly hasProgram?: boolean;
}

export type RunScript = (script: NativeScript) => Promise<number>;

/** One of the user's Pythons, as `probe.py` describes it. */
export interface Installation {
  readonly version: readonly [major: number, minor: number, micro: number];
  /** `sys.executable`, which is the venv's if there is one, and never a launcher's shim. */
  readonly executable: string;
  /** The shared libpython. */
  readonly library: string | null;
  /** The C++ library that it brings along, in place of the system's. */
  readonly cxxLibrary: string | null;
  readonly hasCtypes: boolean;
  readonly usesGlibc: boolean;
}

/** `command` is a path, or a name to look for on the PATH. */
export function findInstallation(command: string): Installation {
  const { error, stdout, stderr } = spawnSync(command, [packageFile("bindings/native/probe.py")], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
  });
  if (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new HostError(
      `cannot run "${command}" (${code}). Name a Python executable, such as .venv/bin/python.`,
    );
  }
  const facts = /^ebbtide (\{.*\})\r?$/m.exec(stdout)?.[1];
  if (!facts) throw new HostError(`"${command}" is not a working Python.\n${stderr}`.trimEnd());
  const python: Installation = JSON.parse(facts);
  const [major, minor] = python.version;
  if (major < 3 || (major === 3 && minor < 10)) {
    throw new HostError(`"${command}" is Python ${major}.${minor}. Ebbtide needs 3.10 or later.`);
  }
  return python;
}

/** What follows the executable on Python's command line. With no addon, it uses the pipe. */
export function launchArguments(script: NativeScript, addon = ""): string[] {
  const starter = script.hasProgram ? "program" : "shell";
  const { requirements = "", path, args } = script;
  const launcher = packageFile("bindings/native/launch.py");
  return [launcher, resolve(cacheFolder()), addon, starter, requirements, path, ...args];
}
