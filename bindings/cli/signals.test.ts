import { expect, onTestFinished, test } from "vitest";
import { Project, success } from "../test-support/command.js";

const PRELUDE = `import atexit, signal, sys, time
def ready(*_): print("ready", flush=True)
`;

async function startedJob(source: string) {
  const job = new Project({ "job.py": PRELUDE + source }).start();
  await job.printed("ready");
  return job;
}

test.for([
  ["in a busy loop", "ready()\nwhile True: pass"],
  ["asleep", "ready(); time.sleep(3600)"],
  ["waiting for input", "ready(); sys.stdin.read()"],
  [
    "in a job",
    `from pyflink.common import WatermarkStrategy
from pyflink.datastream import StreamExecutionEnvironment
from pyflink.datastream.connectors.number_seq import NumberSequenceSource
env = StreamExecutionEnvironment.get_execution_environment()
numbers = env.from_source(NumberSequenceSource(0, 2**60), WatermarkStrategy.no_watermarks(), "n")
numbers.filter(lambda n: n == 0 and ready()).print()
env.execute()`,
  ],
])("Ctrl-C stops a script %s, after its exit functions", async ([, source]) => {
  const job = await startedJob(`atexit.register(print, "bye")\n${source}`);
  job.child.kill("SIGINT");
  const { stdout, stderr, status } = await job.outcome;
  expect([stdout, status]).toEqual(["ready\nbye\n", "SIGINT"]);
  expect(stderr).toMatch(/\nKeyboardInterrupt\n$/);
  expect(stderr).not.toMatch(/python\/(ebbtide|pyflink)/);
});

test("a script may catch Ctrl-C and go on reading", async () => {
  const job = await startedJob(`
try: ready(); input()
except KeyboardInterrupt: print("caught", flush=True)
print(input())`);
  job.child.kill("SIGINT");
  await job.printed("caught");
  expect(await job.finish("kept\n")).toEqual(success("ready", "caught", "kept"));
});

test("Ctrl-C again ends a script that is stuck where Python cannot look", async () => {
  const project = new Project({ "job.py": `${PRELUDE}ready(); open("unfed").read()` });
  await project.shell("mkfifo unfed").finish();
  const job = project.start();
  await job.printed("ready");
  const keepPressing = setInterval(() => job.child.kill("SIGINT"), 200);
  onTestFinished(() => clearInterval(keepPressing));
  expect((await job.outcome).status).toBe("SIGINT");
});

test("SIGTERM ends a script at once", async () => {
  const job = await startedJob("atexit.register(print, 'unseen'); ready(); time.sleep(3600)");
  job.child.kill("SIGTERM");
  expect(await job.outcome).toEqual({ ...success("ready"), status: "SIGTERM" });
});

test("a script may ignore one signal and handle another", async () => {
  const job = await startedJob(`
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(number))
ready(); time.sleep(3600)`);
  job.child.kill("SIGINT");
  job.child.kill("SIGTERM");
  expect(await job.outcome).toEqual({ ...success("ready"), status: 15 });
});
