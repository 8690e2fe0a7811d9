import { constants } from "node:os";
import { isatty, ReadStream } from "node:tty";
import { startEngineThread } from "../heap.js";
import { CRASHED, FORWARDED_SIGNALS } from "../process-end.js";
import type { Script } from "../script.js";
import { describeCrash } from "./crash.js";
import { INPUT_BYTES, Mailbox, SignalResponse } from "./mailbox.js";
import type { ProgramLine } from "./script.js";
import { loadStartKit } from "./start-kit.js";
import type { WorkerMessage, WorkerSetup } from "./worker.js";

/** The program that started the script through `ebbtide/python`. */
export interface Program extends Omit<ProgramLine, "take"> {
  listen(deliver: (message: Uint8Array) => void): void;
}

/**
 * Runs a script on Pyodide as this process's main program, and gives its exit status (-N for signal
 * N). Python blocks its thread, so it gets a worker, and this thread takes signals and standard input.
 */
export async function superviseScript(script: Script, program?: Program): Promise<number> {
  try {
    return await runInWorker(script, program);
  } catch (error) {
    process.stderr.write(`ebbtide: ${describeCrash(error)}\n`);
    return CRASHED;
  }
}

function runInWorker(script: Script, program: Program | undefined): Promise<number> {
  const mailbox = new Mailbox();
  const workerData: WorkerSetup = { script, mailbox: mailbox.memory, inputs: program?.inputs };
  const worker = startEngineThread(new URL("./worker.js", import.meta.url), {
    workerData,
    // Recursion in C runs on this stack. It must outlast Python's own, whose overflow is caught.
    resourceLimits: { stackSizeMb: 256 },
  });
  const deliverInput = inputPump(mailbox);

  return new Promise((resolve, reject) => {
    worker.on("message", (message: WorkerMessage) => {
      if (message.kind === "input") deliverInput().catch(reject);
      else if (message.kind === "program") program?.send(message.message);
      else resolve(message.status);
    });
    worker.on("error", reject);
    worker.on("exit", () => reject(new Error("Python's thread ended before the script did.")));

    // The worker loads its code meanwhile, on another core.
    const kit = loadStartKit();
    const buffers = Object.values(kit.image ?? {}).map((part) => (part as Uint8Array).buffer);
    worker.postMessage(kit, buffers as ArrayBuffer[]);
    program?.listen((message) => {
      worker.postMessage(message);
      mailbox.wake();
    });
    forwardSignals(mailbox, (signal) => resolve(-signal));
  });
}

function forwardSignals(mailbox: Mailbox, dieOf: (signal: number) => void): void {
  for (const name of FORWARDED_SIGNALS) {
    const signal = constants.signals[name];
    process.on(name, () => {
      const response = mailbox.responseTo(signal);
      if (response === SignalResponse.Ignore) return;
      // A signal that is still untaken means that Python is stuck where it cannot look.
      if (response === SignalResponse.Die || mailbox.hasSignal) dieOf(signal);
      else mailbox.raise(signal);
    });
  }
}

/** Standard input is left alone until Python first reads it. */
function inputPump(mailbox: Mailbox): () => Promise<void> {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  let unsent: Uint8Array = new Uint8Array(0);
  return async () => {
    chunks ??= (isatty(0) ? new ReadStream(0) : process.stdin)[Symbol.asyncIterator]();
    if (unsent.length === 0) unsent = (await chunks.next()).value ?? unsent;
    // A terminal can be read again after Ctrl-D, but a stream that has ended cannot.
    if (unsent.length === 0 && isatty(0)) chunks = undefined;
    mailbox.deliverInput(unsent.subarray(0, INPUT_BYTES));
    unsent = unsent.subarray(INPUT_BYTES);
  };
}
