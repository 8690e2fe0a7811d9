/** The thread that Python and the engine share. */
import { once } from "node:events";
import {
  type MessagePort,
  parentPort,
  receiveMessageOnPort,
  workerData,
} from "node:worker_threads";
import { Bridge } from "../bridge/bridge.js";
import { checkHeap } from "../heap.js";
import type { Script } from "../script.js";
import { Mailbox } from "./mailbox.js";
import { type ProgramLine, runScript } from "./script.js";

export interface WorkerSetup {
  readonly script: Script;
  readonly mailbox: SharedArrayBuffer;
  /** Only if a program started the script. */
  readonly inputs?: ProgramLine["inputs"];
}

export type WorkerMessage =
  | { readonly kind: "input" }
  | { readonly kind: "program"; readonly message: Uint8Array }
  | { readonly kind: "exit"; readonly status: number };

const setup: WorkerSetup = workerData;
const port = parentPort as MessagePort;
const post = (message: WorkerMessage) => port.postMessage(message);

const status = await runScript(setup.script, {
  kit: (await once(port, "message"))[0],
  exchange: new Bridge(checkHeap).exchange,
  mailbox: new Mailbox(setup.mailbox),
  requestInput: () => post({ kind: "input" }),
  program: setup.inputs && {
    inputs: setup.inputs,
    send: (message) => post({ kind: "program", message }),
    take: () => receiveMessageOnPort(port)?.message,
  },
});
post({ kind: "exit", status });
