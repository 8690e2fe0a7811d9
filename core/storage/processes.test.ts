/** What takes a process of its own: SIGTERM, and a second job in the same folder. */
import { describe, expect, test } from "vitest";
import { hasPython } from "../../bindings/test-support/command.js";
import { kill, Progress } from "../../bindings/test-support/kills.js";
import { FileJob, HOSTS, stopsAndResumes } from "./test-support/file-jobs.js";

describe("SIGTERM stops a job with a savepoint, from which it goes on", () => {
  test("in TypeScript", () => stopsAndResumes([HOSTS.TypeScript, HOSTS.TypeScript]));

  test("from Pyodide to CPython and back", () =>
    stopsAndResumes([HOSTS.Pyodide, hasPython() ? HOSTS.pipe : HOSTS.Pyodide, HOSTS.Pyodide]));
});

test("a second process is kept out of a folder, until the first is killed", async () => {
  const job = new FileJob("join", 2000);
  const first = job.start(HOSTS.TypeScript);
  await new Progress(first).reaches(100);
  first.child.kill("SIGSTOP");
  expect(await job.start(HOSTS.TypeScript).finish()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`process ${first.child.pid} keeps its checkpoints here`),
  });
  await kill(first);
  expect((await job.start(HOSTS.TypeScript).finish()).status).toBe(0);
  expect(job.committed).toEqual(await job.undisturbed());
});
