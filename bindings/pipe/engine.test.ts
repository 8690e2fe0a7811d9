import { execFile, spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { pack } from "../../core/entries/bindings/engine.js";
import { fromRoot } from "../test-support/command.js";

const ENGINE = fromRoot("dist/bindings/pipe/engine.js");

function callFrame(call: object): Buffer {
  const frame = Buffer.concat([Buffer.alloc(8), pack(call)]);
  frame.writeInt32LE(frame.length - 4);
  return frame;
}

/** What the engine writes after its greeting, when this is all of its input. */
function serve(input: Buffer) {
  const { stdout, status } = spawnSync(process.execPath, [ENGINE], { input });
  const reply = stdout.subarray(4 + stdout.readInt32LE(0));
  return { status, length: reply.length && reply.readInt32LE(0), text: `${reply.subarray(4)}` };
}

test("a frame that takes many reads gets one reply", () => {
  const served = serve(callFrame({ call: "close", job: 7, padding: "x".repeat(1_000_000) }));
  expect(served).toEqual({ status: 0, length: 20, text: '\x10\0\0\0{"result":false}' });
});

test("a fault is sent with a negative length", () => {
  const { status, length, text } = serve(callFrame({ call: "inspect", job: 7 }));
  expect(text).toContain("Job 7 is not open.");
  expect({ status, length }).toEqual({ status: 0, length: -Buffer.byteLength(text) });
});

test("the engine ends quietly when its input does, even inside a frame", () => {
  const served = serve(callFrame({ call: "close", job: 7 }).subarray(0, 10));
  expect(served).toEqual({ status: 0, length: 0, text: "" });
});

test("the Python tests pass on the pipe host", { timeout: 600_000 }, async ({ skip }) => {
  const isRecent = "import sys; sys.exit(sys.version_info < (3, 10))";
  skip(spawnSync("python3", ["-c", isRecent]).status !== 0, "needs python3, 3.10 or later");

  const env = { ...process.env, PYTHONPATH: fromRoot("python"), EBBTIDE_NODE: process.execPath };
  const command = ["-m", "ebbtide", "run", fromRoot("python/tests/run.py")];
  const output = await new Promise<string>((resolve) =>
    execFile("python3", command, { env }, (_, stdout, stderr) => resolve(stdout + stderr)),
  );
  expect(output).toMatch(/^[1-9]\d* passed, 0 failed$/m);
});
