import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { Project, success } from "../test-support/command.js";

/** util-linux's `script` runs a command on a terminal of its own. */
const hasTerminal = spawnSync("script", ["--version"]).status === 0;

describe("standard input", () => {
  test("is read line by line as it arrives, to its end", async () => {
    const job = new Project({
      "job.py": `
        print("got", input("name? "), flush=True)
        print("got", input())
        try: input()
        except EOFError: print("end")`,
    }).start();
    await job.printed("name? ");
    job.child.stdin.write("Ebbe\n");
    await job.printed("got Ebbe");
    expect(await job.finish("潮")).toEqual(success("name? got Ebbe", "got 潮", "end"));
  });

  test.runIf(hasTerminal)("may be a terminal, with its Ctrl-D and Ctrl-C", async () => {
    const job = new Project({
      "job.py": `
        import sys
        try: input(f"terminal: {sys.stdin.isatty()}")
        except EOFError: print(input("again?").upper())
        input("last?")`,
    }).shell(`script -qec 'exec "$NODE" "$CLI" run job.py' /dev/null`);
    for (const [prompt, keys] of [
      ["terminal: True", "\x04"],
      ["again?", "ebb\n"],
      ["last?", "\x03"],
    ]) {
      await job.printed(prompt);
      job.child.stdin.write(keys);
    }
    expect(await job.outcome).toMatchObject({
      stdout: expect.stringMatching(/EBB.*KeyboardInterrupt/s),
      status: 130,
    });
  });

  test("carries megabytes of any bytes unchanged", async () => {
    const bytes = Uint8Array.from({ length: 5_000_000 }, (_, index) => (index * index) % 257);
    const job = new Project({
      "job.py": "import hashlib, sys; print(hashlib.sha1(sys.stdin.buffer.read()).hexdigest())",
    }).start();
    expect(await job.finish(bytes)).toEqual(
      success(createHash("sha1").update(bytes).digest("hex")),
    );
  });

  test.for([
    ["a file", "ebbtide run job.py <data", "['a\\n', 'b']"],
    ["a pipe", "cat data | ebbtide run job.py", "['a\\n', 'b']"],
    ["closed", "ebbtide run job.py <&-", "[]"],
  ])("is /dev/stdin when it is %s", async ([, line, expected]) => {
    const project = new Project({ data: "a\nb", "job.py": "print(list(open('/dev/stdin')))" });
    expect(await project.shell(line).finish()).toEqual(success(expected));
  });

  test("is left to the next command by a script that does not read it", async () => {
    const job = new Project({ "job.py": "print('first')" }).shell("ebbtide run job.py; cat");
    expect(await job.finish("second\n")).toEqual(success("first", "second"));
  });

  test("does not hold up the exit while it is still open", async () => {
    const job = new Project({ "job.py": "print(input())" }).start();
    job.child.stdin.write("only line\n");
    expect(await job.outcome).toEqual(success("only line"));
  });
});

describe("standard output", () => {
  test("carries raw bytes and an unfinished line, apart from standard error", async () => {
    const project = new Project({
      "job.py": `
        import sys
        sys.stdout.buffer.write(bytes([0, 255, 13]))
        print("é", end="")
        print("aside", file=sys.stderr)`,
    });
    const { stdout, stderr } = await project.shell("ebbtide run job.py | od -An -tx1").finish();
    expect([stdout.trim().split(/\s+/).join(" "), stderr]).toEqual(["00 ff 0d c3 a9", "aside\n"]);
  });

  test("loses nothing to a reader that is slow", async () => {
    const project = new Project({ "job.py": "for n in range(300_000): print(n)" });
    const line = "ebbtide run job.py | (read -r; sleep 0.5; cmp - <(seq 1 299999) && echo same)";
    expect(await project.shell(line).finish()).toEqual(success("same"));
  });

  test.for([
    ["a script", "while True: print(1)"],
    [
      "a job",
      `
      from pyflink.common import WatermarkStrategy
      from pyflink.datastream import StreamExecutionEnvironment
      from pyflink.datastream.connectors.number_seq import NumberSequenceSource
      env = StreamExecutionEnvironment.get_execution_environment()
      env.from_source(NumberSequenceSource(1, 2**60), WatermarkStrategy.no_watermarks(), "n").print()
      env.execute()`,
    ],
  ])("ends %s quietly when its reader has gone", async ([, source]) => {
    const line = "set -o pipefail; ebbtide run job.py | head -1";
    const outcome = await new Project({ "job.py": source }).shell(line).finish();
    expect(outcome).toEqual({ stdout: "1\n", stderr: "", status: 1 });
  });
});
