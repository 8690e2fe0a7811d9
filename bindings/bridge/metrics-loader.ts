/** Loads the metrics on first use, so that no other script waits for them. */
import type { MetricsCalls } from "./metrics-calls.js";

type Module = typeof import("./metrics-calls.js");

// A call cannot wait for an import, and before 20.19 Node cannot require an ES module.
const mustPreload = globalThis.process && !process.features.require_module;
const preloaded = mustPreload ? await import("./metrics-calls.js") : undefined;

export function loadMetricsCalls(): MetricsCalls {
  const module: Module =
    preloaded ??
    process.getBuiltinModule("node:module").createRequire(import.meta.url)("./metrics-calls.js");
  return new module.MetricsCalls();
}
