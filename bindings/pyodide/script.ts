import type { Exchange } from "../bridge/bridge.js";
import { emscriptenOf } from "./emscripten.js";
import { pythonPath } from "./file-system.js";
import { startInterpreter } from "./interpreter.js";
import type { Mailbox } from "./mailbox.js";
import { servicesFor } from "./services.js";
import type { StartKit } from "./start-kit.js";
import { connectStdio } from "./stdio.js";

export interface Script {
  /** As the user typed it. */
  readonly path: string;
  readonly args: readonly string[];
}

export interface Surroundings {
  readonly kit: StartKit;
  readonly exchange: Exchange;
  readonly mailbox: Mailbox;
  /** Asks the main thread to deliver more of standard input to the mailbox. */
  requestInput(): void;
}

/** Runs a script to its end on this thread. Gives its exit status; -N if signal N ended it. */
export async function runScript(script: Script, surroundings: Surroundings): Promise<number> {
  const { kit, exchange, mailbox, requestInput } = surroundings;
  const pyodide = await startInterpreter(kit);
  connectStdio(pyodide, mailbox, requestInput);
  pyodide.setInterruptBuffer(interruptBuffer(mailbox));

  const invocation = {
    argv: [script.path, ...script.args],
    script: pythonPath(script.path),
    cwd: pythonPath("."),
    environ: process.env,
    pid: process.pid,
  };
  const services = servicesFor(emscriptenOf(pyodide), exchange, mailbox);
  try {
    return pyodide.pyimport("ebbtide._pyodide").main(JSON.stringify(invocation), services);
  } catch (error) {
    // `os._exit` unwinds the interpreter with Emscripten's ExitStatus.
    const { status } = error as { status?: unknown };
    if (typeof status === "number") return status & 0xff;
    throw error;
  }
}

/** Python reads cell 0 and then clears it, which on a plain array could lose a signal. */
function interruptBuffer(mailbox: Mailbox): Int32Array {
  const cell = { get: () => mailbox.takeSignal(), set: () => {} };
  return Object.defineProperty({}, 0, cell) as Int32Array;
}
