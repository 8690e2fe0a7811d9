import { beforeEach } from "vitest";
import { CLI, type Outcome, Project, Running } from "./command.js";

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
  const command = [process.execPath, CLI, "run", "--python", PYTHON, ...words];
  return new Running("setsid", command, project.folder, { ...SANITIZER, EBBTIDE_HOST: host });
}

export function runOn(host: string, source: string): Promise<Outcome> {
  return startOn(host, new Project({ "job.py": source }), "job.py").finish();
}
