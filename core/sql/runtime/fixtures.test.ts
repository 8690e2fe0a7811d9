/**
 * The checkpoint is of an earlier version, whose joins, frames and accumulators kept their state in
 * other forms. Neither it nor its job is ever changed.
 */
import { expect, test } from "vitest";
import { fromRoot, Project, Running } from "../../../bindings/test-support/command.js";

const fixture = (name: string) => fromRoot(`core/sql/runtime/fixtures/${name}`);

async function changesOf(...args: string[]): Promise<string[]> {
  const job = new Running(process.execPath, [fixture("job.mjs"), ...args], new Project().folder);
  const { status, stdout, stderr } = await job.finish();
  expect(status, stderr).toBe(0);
  return stdout.trimEnd().split("\n");
}

test("queries on one hot key go on from an earlier version's checkpoint", async () => {
  const expected = await changesOf("whole");
  expect(new Set(expected.map((line) => line.split(" ")[0])).size).toBe(8);
  expect(await changesOf("restore", fixture("hot-key.checkpoint"))).toEqual(expected);
});
