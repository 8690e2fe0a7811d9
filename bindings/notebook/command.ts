/** `ebbtide notebook`. */
import { join } from "node:path";
import { type ParseArgsConfig, parseArgs } from "node:util";
import { PYTHON_FOLDER } from "../package-info.js";
import { pythonPath } from "../pyodide/file-system.js";
import { superviseScript } from "../pyodide/supervisor.js";
import { NotebookError } from "./notebook-error.js";

const HELP = `Usage:
  ebbtide notebook run IN.ipynb -o OUT.ipynb   Run a notebook, with no Python or Jupyter installed

Options of run:
  -o, --output FILE     Where to write the notebook with its outputs; it may be IN.ipynb
  --allow-errors        Go on after a cell fails
  --python PATH         Run on that Python, with its packages, in place of Pyodide
  --requirements FILE   Install those packages first; with --python, check for them
`;

const CANNOT_START = 2;
const TEXT = { type: "string" } as const;
const OUTPUT = { ...TEXT, short: "o" } as const;

function misuse(problem: string): NotebookError {
  return new NotebookError(`${problem}\nSee "ebbtide notebook --help".`);
}

function parse<Options extends ParseArgsConfig["options"]>(args: string[], options: Options) {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    const [sentence] = (error as Error).message.split(/\.\s/);
    throw misuse(`${sentence[0].toLowerCase()}${sentence.slice(1)}.`);
  }
}

async function run(words: string[]): Promise<number> {
  const { values, positionals } = parse(words, {
    output: OUTPUT,
    "allow-errors": { type: "boolean" },
    python: TEXT,
    requirements: TEXT,
  });
  const { output, python, requirements } = values;
  if (positionals.length !== 1 || !output) {
    throw misuse('name one notebook and its output, as in "notebook run IN.ipynb -o OUT.ipynb".');
  }
  // Messages show a path as it was typed, unless Pyodide would not find it that way.
  const asSeen = (path: string) =>
    process.platform === "win32" && !python ? pythonPath(path) : path;
  const script = {
    path: join(PYTHON_FOLDER, "ebbtide", "_notebook", "command.py"),
    args: [asSeen(positionals[0]), asSeen(output), values["allow-errors"] ? "continue" : "stop"],
    requirements,
  };
  if (!python) return superviseScript(script);
  return (await import("../native/hosts.js")).runNatively(python, script);
}

/** Gives the exit status. */
export async function notebook([command, ...rest]: string[]): Promise<number> {
  try {
    if ([command, ...rest].some((word) => word === "--help" || word === "-h")) {
      process.stdout.write(HELP);
      return 0;
    }
    if (command === "run") return await run(rest);
    throw misuse(command ? `unknown command "notebook ${command}".` : "no command given.");
  } catch (error) {
    if (!(error instanceof NotebookError)) throw error;
    process.stderr.write(`ebbtide: ${error.message}\n`);
    return CANNOT_START;
  }
}
