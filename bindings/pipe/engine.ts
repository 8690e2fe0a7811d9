/**
 * The engine as a child of Python. It works on another thread, so that this one is free to notice
 * that Python has gone, whatever the engine is doing.
 */
import { writeSync } from "node:fs";
import { dirname, join } from "node:path";
import { isOutOfMemory, outOfMemory, startEngineThread } from "../heap.js";
import { CRASHED, dieWithParent, OUT_OF_MEMORY } from "../process-end.js";

// Beside this file, both in the clone and in the wheel.
const thread = startEngineThread(join(dirname(process.argv[1]), "engine-thread.js"));
thread.on("error", (error) => {
  writeSync(2, `ebbtide: ${isOutOfMemory(error) ? outOfMemory() : error.stack}\n`);
  process.exitCode = isOutOfMemory(error) ? OUT_OF_MEMORY : CRASHED;
});

dieWithParent();
// A service manager signals every process at once. Python may still need us to end its job.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
