/** The thread that Python and the engine share. */
import { once } from "node:events";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { Bridge } from "../bridge/bridge.js";
import { Mailbox } from "./mailbox.js";
import { runScript, type Script } from "./script.js";

export interface WorkerSetup {
  readonly script: Script;
  readonly mailbox: SharedArrayBuffer;
}

export type WorkerMessage =
  { readonly kind: "input" } | { readonly kind: "exit"; readonly status: number };

const setup: WorkerSetup = workerData;
const port = parentPort as MessagePort;
const post = (message: WorkerMessage) => port.postMessage(message);

const status = await runScript(setup.script, {
  kit: (await once(port, "message"))[0],
  exchange: new Bridge().exchange,
  mailbox: new Mailbox(setup.mailbox),
  requestInput: () => post({ kind: "input" }),
});
post({ kind: "exit", status });
