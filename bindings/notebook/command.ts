/** `ebbtide notebook`. */
import { dirname, join } from "node:path";
import { type ParseArgsConfig, parseArgs } from "node:util";
import { PYTHON_FOLDER, packageFile, pyodideFile } from "../package-info.js";
import { pythonPath } from "../pyodide/file-system.js";
import { superviseScript } from "../pyodide/supervisor.js";
import { NotebookError } from "./notebook-error.js";

const HELP = `Usage:
  ebbtide notebook run IN.ipynb -o OUT.ipynb   Run a notebook, with no Python or Jupyter installed
  ebbtide notebook serve [PATH...]             Build a JupyterLite site and serve it on this machine
  ebbtide notebook site [PATH...] -o FOLDER    Build that site, for any static host

A PATH is a notebook, a data file or a folder to put on the site. With none, it gets the course.

Options of run:
  -o, --output FILE     Where to write the notebook with its outputs; it may be IN.ipynb
  --allow-errors        Go on after a cell fails
  --python PATH         Run on that Python, with its packages, in place of Pyodide
  --requirements FILE   Install those packages first; with --python, check for them

Options of serve and site:
  --jupyterlite WHEEL   A wheel of jupyterlite-core, in place of a download from the package index
  --port NUMBER         The port that serve listens on: 8123, unless told
`;

const CANNOT_START = 2;
/** A browser keeps edits by the site's address, so the port is the same each time. */
const DEFAULT_PORT = "8123";
const TEXT = { type: "string" } as const;
const OUTPUT = { ...TEXT, short: "o" } as const;

const pythonScript = (name: string) => join(PYTHON_FOLDER, "ebbtide", "_notebook", name);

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
    path: pythonScript("command.py"),
    args: [asSeen(positionals[0]), asSeen(output), values["allow-errors"] ? "continue" : "stop"],
    requirements,
  };
  if (!python) return superviseScript(script);
  return (await import("../native/hosts.js")).runNatively(python, script);
}

/** Gives the exit status. */
function buildSite(folder: string, paths: string[], wheel: string | undefined): Promise<number> {
  const request = {
    folder: pythonPath(folder),
    paths: (paths.length > 0 ? paths : [packageFile("notebooks")]).map(pythonPath),
    isCourse: paths.length === 0,
    wheel: wheel && pythonPath(wheel),
    scripts: pythonPath(packageFile("dist/site")),
    pyodide: pythonPath(dirname(pyodideFile("package.json"))),
  };
  return superviseScript({ path: pythonScript("website.py"), args: [JSON.stringify(request)] });
}

async function site(words: string[]): Promise<number> {
  const { values, positionals } = parse(words, { output: OUTPUT, jupyterlite: TEXT });
  if (!values.output) throw misuse('name the folder to build in, as in "notebook site -o site".');
  const status = await buildSite(values.output, positionals, values.jupyterlite);
  if (status === 0) process.stdout.write(`The site is in ${values.output}.\n`);
  return status;
}

async function serve(words: string[]): Promise<number> {
  const { values, positionals } = parse(words, { port: TEXT, jupyterlite: TEXT });
  const { port = DEFAULT_PORT, jupyterlite } = values;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw misuse(`--port needs a number up to 65535, not "${port}".`);
  }
  const { serveSite } = await import("./serve.js");
  return serveSite(Number(port), (folder) => buildSite(folder, positionals, jupyterlite));
}

/** Gives the exit status. */
export async function notebook([command, ...rest]: string[]): Promise<number> {
  try {
    if ([command, ...rest].some((word) => word === "--help" || word === "-h")) {
      process.stdout.write(HELP);
      return 0;
    }
    if (command === "run") return await run(rest);
    if (command === "site") return await site(rest);
    if (command === "serve") return await serve(rest);
    throw misuse(command ? `unknown command "notebook ${command}".` : "no command given.");
  } catch (error) {
    if (!(error instanceof NotebookError)) throw error;
    process.stderr.write(`ebbtide: ${error.message}\n`);
    return CANNOT_START;
  }
}
