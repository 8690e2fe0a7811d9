/** The process of a script that runs on the user's own Python. */
import { runNatively } from "../native/hosts.js";
import { dieWithParent, exitWith, PARENT_VARIABLE } from "../process-end.js";

// The first is for the pipe host, and the second for the addon, where this process becomes Python.
dieWithParent();
process.env[PARENT_VARIABLE] = String(process.ppid);

const [python, path, ...args] = process.argv.slice(2);
exitWith(await runNatively(python, { path, args, hasProgram: true }));
