import { test } from "vitest";
import {
  HOSTS as EVERYWHERE,
  FileJob,
  type Host,
  restoring,
  SCRIPT,
  stopsAndResumes,
} from "../../core/storage/test-support/file-jobs.js";
import { HOSTS, skipWithoutPython, startOn } from "../test-support/native.js";

skipWithoutPython();

const on =
  (host: string): Host =>
  (project, args) =>
    startOn(host, project, ...restoring(args), SCRIPT, ...args);

test("a savepoint of Pyodide's goes through each native host, and back", () =>
  stopsAndResumes([EVERYWHERE.Pyodide, ...HOSTS.map(on), EVERYWHERE.Pyodide]));

test("the native hosts commit the same output across SIGKILL", async () => {
  await new FileJob("join", 2400).survives(HOSTS.map(on), { times: 4, seed: 2 });
});
