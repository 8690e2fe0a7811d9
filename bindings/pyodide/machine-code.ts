/**
 * Keeps the machine code that V8 makes of Python's interpreter. Optimising it takes as much
 * processor time as all the rest of a small job, and Node waits for that to finish before it exits.
 * Browsers cache such code; in Node the serializer is only reachable as a V8 intrinsic.
 */
import { setFlagsFromString } from "node:v8";
import type { Bytes } from "./shrinkable.js";

/** Intrinsics abort the process on arguments that they dislike, so untried versions go without. */
const TRIED_V8_VERSIONS = ["11.3.", "12.4.", "13.6."];
const LONGEST_WAIT_MS = 5000;
const POLL_MS = 20;

interface Intrinsics {
  isOptimised(exported: unknown): boolean;
  serialize(module: WebAssembly.Module): ArrayBuffer;
  deserialize(code: ArrayBuffer, wasm: Uint8Array): WebAssembly.Module | undefined;
}

/** The parentheses have V8 compile each function at once, while it still accepts the syntax. */
const INTRINSICS = `return {
  isOptimised: (function (exported) { return %IsTurboFanFunction(exported); }),
  serialize: (function (module) { return %SerializeWasmModule(module); }),
  deserialize: (function (code, wasm) { return %DeserializeWasmModule(code, wasm); }),
};`;

function compileIntrinsics(): Intrinsics | null {
  if (!TRIED_V8_VERSIONS.some((tried) => process.versions.v8.startsWith(tried))) return null;
  setFlagsFromString("--allow-natives-syntax");
  try {
    return new Function(INTRINSICS)();
  } catch {
    return null;
  } finally {
    // Node's own code cache is only valid under the flags that it started with.
    setFlagsFromString("--no-allow-natives-syntax");
  }
}

const intrinsics = compileIntrinsics();

/** V8 refuses code from another version, processor or set of flags; it is then made afresh. */
export function compileWith(wasm: Bytes, code: Bytes | undefined): WebAssembly.Module {
  const restored = code?.length ? intrinsics?.deserialize(code.buffer, wasm) : undefined;
  return restored ?? new WebAssembly.Module(wasm);
}

/** Waits until a function that has run hot is optimised. Gives no bytes if there is no such code. */
export async function machineCodeOf(module: WebAssembly.Module, hot: unknown): Promise<Bytes> {
  for (let waited = 0; intrinsics && waited < LONGEST_WAIT_MS; waited += POLL_MS) {
    if (intrinsics.isOptimised(hot)) return new Uint8Array(intrinsics.serialize(module));
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  return new Uint8Array(0);
}
