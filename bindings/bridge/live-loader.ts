/** Loads Kafka, sockets and standard input on first use, as `file-loader.ts` does files. */
import type { LiveCalls } from "./live-calls.js";

type Module = typeof import("./live-calls.js");

const mustPreload = globalThis.process && !process.features.require_module;
const preloaded = mustPreload ? await import("./live-calls.js") : undefined;

export function loadLiveCalls(respell: (note: string) => string): LiveCalls {
  const module: Module =
    preloaded ??
    process.getBuiltinModule("node:module").createRequire(import.meta.url)("./live-calls.js");
  return new module.LiveCalls(respell);
}
