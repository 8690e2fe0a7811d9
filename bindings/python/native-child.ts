/** The process of a script that runs on the user's own Python. */
import { runNatively } from "../native/hosts.js";
import { exitWith } from "../pyodide/supervisor.js";

const [python, path, ...args] = process.argv.slice(2);
exitWith(await runNatively(python, { path, args, hasProgram: true }));
