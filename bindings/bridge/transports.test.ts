import { expect, test } from "vitest";
import { CLI, fromRoot, Running } from "../test-support/command.js";

const hosts = {
  "through the command line": [CLI, "run"],
  "over a transport that only copies bytes": [fromRoot("bindings/test-support/copying-host.mjs")],
};

test.for(Object.entries(hosts))(
  "the Python tests pass %s",
  { timeout: 600_000 },
  async ([, host]) => {
    const tests = new Running(process.execPath, [...host, "python/tests/run.py"], fromRoot(""));
    const { stdout, stderr, status } = await tests.finish();
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/^[1-9]\d* passed, 0 failed$/m);
  },
);
