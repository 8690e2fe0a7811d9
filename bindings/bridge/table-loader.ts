/** Loads SQL on first use, so that a script with no table does not wait for it. */
import type { TableCalls } from "./table-calls.js";

type Module = typeof import("./table-calls.js");

// A call cannot wait for an import, and before 20.19 Node cannot require an ES module.
const mustPreload = globalThis.process && !process.features.require_module;
const preloaded = mustPreload ? await import("./table-calls.js") : undefined;

export function loadTableCalls(): TableCalls {
  const module: Module =
    preloaded ??
    process.getBuiltinModule("node:module").createRequire(import.meta.url)("./table-calls.js");
  return new module.TableCalls();
}
