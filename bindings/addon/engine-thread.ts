/** The worker that answers Python. It loads the engine while Python imports `pyflink`. */
import { setImmediate } from "node:timers/promises";
import { workerData } from "node:worker_threads";
import type { Exchange } from "../bridge/bridge.js";
import { checkHeap, outOfMemory } from "../heap.js";
import { loadAddon } from "./addon.js";

/** Node only frees its note of a borrowed buffer in a turn of the event loop. */
const REQUESTS_PER_TURN = 256;

const addon = loadAddon(workerData);
/** Keeps the collector off the memory that Python is reading. */
let reply: Uint8Array;

function describe(error: unknown): string {
  return (process.env.EBBTIDE_DEBUG && error instanceof Error && error.stack) || String(error);
}

function answerOne(exchange: Exchange): void {
  const request = addon.awaitRequest();
  try {
    reply = exchange(new Uint8Array(request));
    addon.answer(request, reply);
  } catch (error) {
    addon.refuse(request, describe(error));
  }
}

// The main thread belongs to Python, so nobody else would hear of an error here.
process.on("uncaughtException", (error) => addon.close(describe(error)));
// Which leaves one way for this thread to end.
addon.closeWithThread(outOfMemory());

const { Bridge } = await import("../bridge/bridge.js");
const { exchange } = new Bridge(checkHeap);
for (;;) {
  for (let i = 0; i < REQUESTS_PER_TURN; i++) answerOne(exchange);
  await setImmediate();
}
