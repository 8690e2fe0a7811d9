/** Loads the trace and its pictures on first use, so that no other script waits for them. */
import type { ExplainCalls } from "./explain-calls.js";

type Module = typeof import("./explain-calls.js");

// A call cannot wait for an import, and before 20.19 Node cannot require an ES module.
const mustPreload = globalThis.process && !process.features.require_module;
const preloaded = mustPreload ? await import("./explain-calls.js") : undefined;

export function loadExplainCalls(): ExplainCalls {
  const module: Module =
    preloaded ??
    process.getBuiltinModule("node:module").createRequire(import.meta.url)("./explain-calls.js");
  return new module.ExplainCalls();
}
