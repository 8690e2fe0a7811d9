/** Loads the file connector on first use, so that a script with no file does not wait for it. */
import type { FileCalls } from "./file-calls.js";

type Module = typeof import("./file-calls.js");

// A call cannot wait for an import, and before 20.19 Node cannot require an ES module.
const mustPreload = globalThis.process && !process.features.require_module;
const preloaded = mustPreload ? await import("./file-calls.js") : undefined;

export function loadFileCalls(): FileCalls {
  const module: Module =
    preloaded ??
    process.getBuiltinModule("node:module").createRequire(import.meta.url)("./file-calls.js");
  return new module.FileCalls();
}
