import { beforeEach } from "vitest";
import { CLI, hasPython, ON_CPYTHON, type Outcome, Project, Running } from "./command.js";

/** A venv's Python that has a shared library, numpy and pandas. `.ci/native-check` makes one. */
export const PYTHON = process.env.EBBTIDE_TEST_PYTHON ?? "";

export const HOSTS = (process.env.EBBTIDE_TEST_HOSTS ?? "addon pipe").split(" ");

/** What the commands under test need in order to run under AddressSanitizer, if they are to. */
export const SANITIZER: Record<string, string> = JSON.parse(process.env.EBBTIDE_TEST_ENV ?? "{}");

export function skipWithoutPython(): void {
  beforeEach(({ skip }) => skip(!PYTHON, "needs a Python and a compiler: run .ci/native-check"));
}

export const ENV =
  "from pyflink.datastream import StreamExecutionEnvironment; " +
  "env = StreamExecutionEnvironment.get_execution_environment()";

/** Away from any terminal, in whose foreground Ctrl-C is taken to reach the whole group. */
export function startOn(host: string, project: Project, ...words: string[]): Running {
  return startWith({ EBBTIDE_HOST: host }, project, words);
}

function startWith(env: Record<string, string>, project: Project, words: string[]): Running {
  const command = [process.execPath, CLI, "run", "--python", PYTHON, ...words];
  return new Running("setsid", command, project.folder, { ...SANITIZER, ...env });
}

export function runOn(host: string, source: string): Promise<Outcome> {
  return startOn(host, new Project({ "job.py": source }), "job.py").finish();
}

interface Host {
  readonly name: string;
  /** Starts the project's `job.py`. */
  start(project: Project, env?: Record<string, string>): Running;
}

const UNBUFFERED = { PYTHONUNBUFFERED: "1" };

/** Each way to run a script that can be tested here. `python` is a plain `python3 job.py`. */
export const EVERY_HOST: Host[] = [
  { name: "Pyodide", start: (project, env) => project.start(undefined, { ...UNBUFFERED, ...env }) },
];
if (hasPython()) {
  EVERY_HOST.push({
    name: "python",
    start: ({ folder }, env) =>
      new Running("python3", ["-u", "job.py"], folder, { ...ON_CPYTHON, ...env }),
  });
}
for (const name of PYTHON ? HOSTS : []) {
  EVERY_HOST.push({
    name,
    start: (project, env) =>
      startWith({ ...UNBUFFERED, ...env, EBBTIDE_HOST: name }, project, ["job.py"]),
  });
}
