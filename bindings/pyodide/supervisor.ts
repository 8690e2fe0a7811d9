import { constants } from "node:os";
import { Worker } from "node:worker_threads";
import { INPUT_BYTES, Mailbox } from "./mailbox.js";
import type { Script } from "./script.js";
import type { WorkerMessage, WorkerSetup } from "./worker.js";

const { SIGINT } = constants.signals;

/**
 * Runs a script on Pyodide as this process's main program, and gives its exit status (-N for signal
 * N). Python blocks its thread, so it gets a worker, and this thread takes Ctrl-C and standard input.
 */
export function superviseScript(script: Script): Promise<number> {
  const mailbox = new Mailbox();
  const workerData: WorkerSetup = { script, mailbox: mailbox.memory };
  const worker = new Worker(new URL("./worker.js", import.meta.url), {
    workerData,
    // Python's recursion in C runs on this stack.
    resourceLimits: { stackSizeMb: 64 },
  });
  const deliverInput = inputPump(mailbox);

  return new Promise((resolve, reject) => {
    process.on("SIGINT", () => {
      // A signal that is still untaken means that Python is stuck where it cannot look.
      if (mailbox.hasSignal) resolve(-SIGINT);
      else mailbox.raise(SIGINT);
    });
    worker.on("message", (message: WorkerMessage) => {
      if (message.kind === "input") deliverInput().catch(reject);
      else resolve(message.status);
    });
    worker.on("error", reject);
    worker.on("exit", resolve);
  });
}

/** Standard input is left alone until Python first reads it. */
function inputPump(mailbox: Mailbox): () => Promise<void> {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  let unsent: Uint8Array = new Uint8Array(0);
  return async () => {
    chunks ??= process.stdin[Symbol.asyncIterator]();
    if (unsent.length === 0) unsent = (await chunks.next()).value ?? unsent;
    mailbox.deliverInput(unsent.subarray(0, INPUT_BYTES));
    unsent = unsent.subarray(INPUT_BYTES);
  };
}
