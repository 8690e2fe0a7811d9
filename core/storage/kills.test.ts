import { describe, expect, test } from "vitest";
import type { Running } from "../../bindings/test-support/command.js";
import { KILL_TIMEOUT, kill, killsOr } from "../../bindings/test-support/kills.js";
import { HAS_SMALL_DISK, SmallDisk } from "../../bindings/test-support/small-disk.js";
import { FileJob, KINDS, LANGUAGES } from "./test-support/file-jobs.js";

const RECORDS_PER_KILL = 600;
const RUNS = [
  { name: "TypeScript", hosts: LANGUAGES.TypeScript, times: killsOr(5) },
  { name: "Python", hosts: LANGUAGES.Python, times: killsOr(3) },
];

describe.for(KINDS)("%s, file to file", { timeout: KILL_TIMEOUT }, (kind) => {
  const seed = KINDS.indexOf(kind);

  test.for(RUNS)("$name commits the same output across SIGKILL", async ({ hosts, times }) => {
    await new FileJob(kind, times * RECORDS_PER_KILL).survives(hosts, { times, seed });
  });

  // The short version gives each language one of the jobs.
  test.skipIf(!HAS_SMALL_DISK).for(killsOr(0) > 0 ? RUNS : [RUNS[seed]])(
    "$name commits the same output across a full disk",
    async ({ hosts }) => {
      const disk = await SmallDisk.mount();
      const times = killsOr(3);
      /** A job that was near its end may get there first. */
      const disturb = async (job: Running) => {
        const filling = setInterval(() => disk.fill(), 1);
        const isDone = await job.printed("done").then(
          () => true,
          () => false,
        );
        clearInterval(filling);
        if (isDone) await kill(job);
        else
          expect(await job.outcome).toMatchObject({
            status: 1,
            stderr: expect.stringContaining("the disk is full"),
          });
        disk.free();
      };
      const job = new FileJob(kind, times * RECORDS_PER_KILL, disk.folder);
      const notes = await job.survives(hosts, { times, seed, disturb });
      expect(notes.filter((note) => note.includes("the disk is full")).length).toBeGreaterThan(0);
    },
  );
});
