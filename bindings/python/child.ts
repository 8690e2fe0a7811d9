/** The main thread of a script's process. It carries messages between the program and Python. */
import { once } from "node:events";
import { constants } from "node:os";
import { exitWith } from "../process-end.js";
import { superviseScript } from "../pyodide/supervisor.js";
import type { Launch } from "./messages.js";

// A script does not outlive its program, however that ended.
const die = () => exitWith(-constants.signals.SIGKILL);
process.on("disconnect", die);
if (!process.connected) die();

const [{ script, inputs }] = (await once(process, "message")) as [Launch];
let allSent: Promise<unknown> = Promise.resolve();
const status = await superviseScript(script, {
  inputs,
  listen: (deliver) => process.on("message", deliver),
  send(message) {
    allSent = new Promise((resolve) => process.send?.(message, resolve));
  },
});
await allSent;
exitWith(status);
