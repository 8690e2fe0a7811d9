/** Chooses between the two hosts that run on the user's own Python. */
import { prepareAddon } from "../addon/host.js";
import { HostError } from "../cpython/host-error.js";
import {
  findInstallation,
  type Installation,
  launchArguments,
  type NativeScript,
  type RunScript,
} from "../cpython/installation.js";
import { runChild } from "../cpython/run-child.js";

/** What `python` gives when it cannot start on a script. */
const CANNOT_START = 2;

export interface Host {
  readonly name: "addon" | "pipe";
  readonly run: RunScript;
}

/** Gives the script's exit status, or -N for signal N. On the addon, the process exits by itself. */
export async function runNatively(command: string, script: NativeScript): Promise<number> {
  try {
    // The pipe's engine, which a script's own child processes use too, runs on this very Node.
    process.env.EBBTIDE_NODE ||= process.execPath;
    return await chooseHost(findInstallation(command)).run(script);
  } catch (error) {
    if (!(error instanceof HostError)) throw error;
    process.stderr.write(`ebbtide: ${error.message}\n`);
    return CANNOT_START;
  }
}

export function chooseHost(python: Installation, wanted = process.env.EBBTIDE_HOST): Host {
  const pipe: Host = {
    name: "pipe",
    run: (script) => runChild(python.executable, launchArguments(script), script),
  };
  if (wanted && wanted !== "addon" && wanted !== "pipe") {
    throw new HostError(`EBBTIDE_HOST is "${wanted}". Set it to "addon" or "pipe", or unset it.`);
  }
  // A preloaded allocator rules out the way in which the addon keeps Node's OpenSSL from Python.
  if (wanted === "pipe" || (!wanted && process.env.LD_PRELOAD)) return pipe;
  try {
    return { name: "addon", run: prepareAddon(python) };
  } catch (error) {
    if (!(error instanceof HostError)) throw error;
    if (wanted) throw new HostError(`the addon cannot be used: ${error.message}`);
    return pipe;
  }
}
