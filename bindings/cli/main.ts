#!/usr/bin/env node
import { join } from "node:path";
import { PYTHON_FOLDER, packageVersion } from "../package-info.js";
import { exitWith, superviseScript } from "../pyodide/supervisor.js";

const HELP = `Ebbtide runs PyFlink scripts with no Java and no Python installed.

Usage:
  ebbtide run JOB.py [ARGS...]   Run a script, as "python JOB.py ARGS..." would
  ebbtide check JOB.py           List what a script uses and Ebbtide lacks, without running it
  ebbtide --help                 Show this text
  ebbtide --version              Show the version

Environment:
  EBBTIDE_CACHE_DIR              Where to keep the start-up cache
  EBBTIDE_DEBUG                  If set, a crash also shows the JavaScript stack
`;

/** What `python` gives for a bad command line. */
const USAGE_ERROR = 2;

function refuse(problem: string): number {
  process.stderr.write(`ebbtide: ${problem}\nSee "ebbtide --help".\n`);
  return USAGE_ERROR;
}

function show(text: string): number {
  process.stdout.write(text);
  return 0;
}

/** Everything after the script's name is the script's own, options included. */
function run([first, ...rest]: string[]): Promise<number> | number {
  if (first === "--help" || first === "-h") return show(HELP);
  if (first?.startsWith("-") && first !== "--") return refuse(`unknown option "${first}".`);
  const [path, ...args] = first === "--" ? rest : [first, ...rest];
  if (path === undefined) return refuse('name the script to run, as in "ebbtide run job.py".');
  return superviseScript({ path, args });
}

function check(paths: string[]): Promise<number> | number {
  if (paths[0] === "--help" || paths[0] === "-h") return show(HELP);
  if (paths.length === 0) return refuse('name the script to check, as in "ebbtide check job.py".');
  return superviseScript({ path: join(PYTHON_FOLDER, "ebbtide", "_check.py"), args: paths });
}

function dispatch([command, ...rest]: string[]): Promise<number> | number {
  if (command === "run") return run(rest);
  if (command === "check") return check(rest);
  if (command === "--help" || command === "-h" || command === "help") return show(HELP);
  if (command === "--version" || command === "-V") return show(`ebbtide ${packageVersion()}\n`);
  if (command === undefined) return refuse("no command given.");
  if (command.endsWith(".py")) return refuse(`to run a script, use "ebbtide run ${command}".`);
  return refuse(`unknown command "${command}".`);
}

exitWith(await dispatch(process.argv.slice(2)));
