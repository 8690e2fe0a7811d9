/** The addon host: the user's CPython inside this Node process. */
import { readFileSync, realpathSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { HostError } from "../cpython/host-error.js";
import {
  type Installation,
  launchArguments,
  type NativeScript,
  type RunScript,
} from "../cpython/installation.js";
import { runChild } from "../cpython/run-child.js";
import { startEngineThread } from "../heap.js";
import { loadAddon } from "./addon.js";
import { builtAddon } from "./build.js";

export interface Embedding {
  readonly addon: string;
  readonly library: string;
  readonly argv: readonly string[];
}

/** Gives the way to run a script, which is sure to start. Throws `HostError` if there is none. */
export function prepareAddon(python: Installation): RunScript {
  const { library, executable } = python;
  if (process.platform !== "linux") throw new HostError("it only runs on Linux.");
  if (!python.usesGlibc) throw new HostError("it needs a Python that is built on glibc.");
  if (!python.hasCtypes) throw new HostError("this Python was built without ctypes.");
  if (library === null) {
    throw new HostError(
      "this Python has no shared library. Install its libpython package, or build it with " +
        "--enable-shared.",
    );
  }
  const cxxLibrary = newerCxxLibrary(python);
  if (cxxLibrary && /[\s:]/.test(cxxLibrary)) {
    throw new HostError(
      `${cxxLibrary} cannot be preloaded, since its path has a space or a colon.`,
    );
  }
  const addon = builtAddon();
  try {
    loadAddon(addon).loadPython(library);
  } catch (error) {
    throw new HostError(`it could not be loaded: ${(error as Error).message}`);
  }
  return (script) => {
    const embedding = { addon, library, argv: [executable, ...launchArguments(script, addon)] };
    return cxxLibrary ? embedInNewNode(embedding, cxxLibrary, script) : embed(embedding);
  };
}

/** Turns this process into Python. */
export function embed({ addon, library, argv }: Embedding): never {
  startEngineThread(new URL("./engine-thread.js", import.meta.url), { workerData: addon });
  const { loadPython, becomePython } = loadAddon(addon);
  loadPython(library);
  return becomePython(...argv);
}

/** Conda's packages need conda's C++ library, unless the one that this process has is as new. */
function newerCxxLibrary({ cxxLibrary }: Installation): string | null {
  if (!cxxLibrary) return null;
  const revision = (text: string) => Number(/libstdc\+\+\.so\.6\.0\.(\d+)/.exec(text)?.[1]);
  const loaded = revision(readFileSync("/proc/self/maps", "utf8"));
  return revision(realpathSync(cxxLibrary)) > loaded ? cxxLibrary : null;
}

/** A library that is loaded cannot be replaced. */
function embedInNewNode(
  embedding: Embedding,
  cxxLibrary: string,
  script: NativeScript,
): Promise<number> {
  const { LD_PRELOAD } = process.env;
  const entry = fileURLToPath(new URL("./preloaded.js", import.meta.url));
  const args = [entry, JSON.stringify(embedding), LD_PRELOAD ?? ""];
  const env = { LD_PRELOAD: LD_PRELOAD ? `${LD_PRELOAD}:${cxxLibrary}` : cxxLibrary };
  return runChild(process.execPath, args, script, env);
}
