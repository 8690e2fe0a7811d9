import type { PyodideAPI } from "pyodide";
import type { Exchange } from "../bridge/bridge.js";
import { pythonPath } from "./file-system.js";
import { startInterpreter } from "./interpreter.js";
import type { Mailbox } from "./mailbox.js";
import { connectStdio } from "./stdio.js";

export interface Script {
  /** As the user typed it. */
  readonly path: string;
  readonly args: readonly string[];
}

export interface Surroundings {
  readonly exchange: Exchange;
  readonly mailbox: Mailbox;
  /** Asks the main thread to deliver more of standard input to the mailbox. */
  requestInput(): void;
}

/** Runs a script to its end on this thread. Gives its exit status; -N if signal N ended it. */
export async function runScript(script: Script, surroundings: Surroundings): Promise<number> {
  const { exchange, mailbox, requestInput } = surroundings;
  const pyodide = await startInterpreter();
  connectStdio(pyodide, mailbox, requestInput);
  pyodide.setInterruptBuffer(interruptBuffer(mailbox));

  const invocation = {
    argv: [script.path, ...script.args],
    script: pythonPath(script.path),
    cwd: pythonPath("."),
    environ: process.env,
  };
  const sleep = (milliseconds: number) => {
    mailbox.sleep(milliseconds);
    return mailbox.takeSignal();
  };
  const { send, receive } = overHeap(pyodide, exchange);
  try {
    return pyodide
      .pyimport("ebbtide._pyodide")
      .main(JSON.stringify(invocation), send, receive, sleep);
  } catch (error) {
    // `os._exit` unwinds the interpreter with Emscripten's ExitStatus.
    const { status } = error as { status?: unknown };
    if (typeof status === "number") return status;
    throw error;
  }
}

/** Python reads cell 0 and then clears it, which on a plain array could lose a signal. */
function interruptBuffer(mailbox: Mailbox): Int32Array {
  const cell = { get: () => mailbox.takeSignal(), set: () => {} };
  return Object.defineProperty({}, 0, cell) as Int32Array;
}

/** Python passes addresses, so no proxy is made. Views are made anew, as the heap can grow. */
function overHeap(pyodide: PyodideAPI, exchange: Exchange) {
  const emscripten = (pyodide as unknown as { _module: { HEAPU8: Uint8Array } })._module;
  let reply: Uint8Array = new Uint8Array(0);
  const receive = (address: number): void => emscripten.HEAPU8.set(reply, address);
  /** Gives the reply's length. If it did not fit, Python makes room and calls `receive`. */
  const send = (address: number, length: number, replyAddress: number, room: number): number => {
    reply = exchange(emscripten.HEAPU8.subarray(address, address + length));
    if (reply.length <= room) receive(replyAddress);
    return reply.length;
  };
  return { send, receive };
}
