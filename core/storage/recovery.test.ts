import { basename, dirname, join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { folderWith } from "../connectors/test-support/folder.js";
import { CheckpointFolder, FileSource, textLines } from "../entries/files/index.js";
import { Restarts } from "../host/checkpoints/restarts.js";
import {
  DataGeneratorSource,
  PushSource,
  type SourceContext,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
} from "../index.js";
import { range, turns } from "../test-support/async.js";
import { PacedJob, RESTART_AT_ONCE, restoredOften, SavedRuns } from "./test-support/crashing.js";

describe("sources", () => {
  test("a generator, an iterable and a file go on where they were", async () => {
    const file = new FileSource(textLines(), folderWith({ a: "0\n1\n", b: "2\n3\n" }));
    const generator = new DataGeneratorSource(String, { count: 4 });
    for (const source of [generator, new Set("0123"), file]) {
      const read = await restoredOften((job) => job.paced(job.env.fromSource(source)));
      expect(read).toEqual(["0", "1", "2", "3"]);
    }
  });

  test("a source that saves its position loses none of the records that it had queued", async () => {
    const counting = {
      next: 0,
      async run(context: SourceContext<number>) {
        while (this.next < 6) await context.collect(this.next++);
      },
      snapshotState: () => counting.next,
      restoreState(next: number) {
        this.next = next;
      },
    };
    expect(await restoredOften((job) => job.paced(job.env.addSource(counting)))).toEqual(range(6));
  });

  test("a source that saves none is reported as not replayable", async () => {
    const job = new SavedRuns().job(false);
    await job.env
      .addSource<number>((context) => context.collect(1))
      .name("ticks")
      .collect();
    expect(job.notes).toEqual([expect.stringContaining('The source "ticks" is not replayable')]);
  });

  test("a source that had ended does not keep a restored job from resting", async () => {
    const folder = folderWith();
    async function stoppedWhenIdle() {
      const checkpoints = { folder: new CheckpointFolder(folder, { restore: true }) };
      const env = new StreamExecutionEnvironment({ checkpoints, onNote() {} });
      const short = env.fromSource(new DataGeneratorSource(Number, { count: 1 }));
      short.union(env.from(new PushSource<number>())).addSink(() => {});
      const client = env.executeAsync();
      await turns(20);
      const clock = vi.spyOn(Date, "now");
      await turns(20);
      const looks = clock.mock.calls.length;
      clock.mockRestore();
      await client.stopWithSavepoint();
      return looks;
    }
    expect([await stoppedWhenIdle(), await stoppedWhenIdle()]).toEqual([0, 0]);
  });
});

test("a sink that commits in two phases commits each record once", async () => {
  const committed = new Set<number[]>();
  let [open, prepared]: number[][] = [[], []];
  const commit = () => {
    if (![...committed].some((batch) => batch.join() === prepared.join())) committed.add(prepared);
  };
  const job = new PacedJob({ checkpoints: { interval: 10 }, restartStrategy: RESTART_AT_ONCE });
  job.crashesAfter = 2;
  job.from(range(7)).addSink({
    invoke: async (n) => void open.push(await n),
    snapshotState() {
      [open, prepared] = [[], open];
      return prepared;
    },
    restoreState(saved) {
      [open, prepared] = [[], saved as number[]];
      commit();
    },
    notifyCheckpointComplete: commit,
  });
  await job.env.execute();
  expect([...committed].flat()).toEqual(range(7));
});

describe("restarts", () => {
  const delays = (restarts: Restarts, times: number[]) =>
    times.map((now) => restarts.delayAfterFailure(now));

  test("a fixed delay gives up after its attempts, with the job's own error", async () => {
    const job = new PacedJob({ restartStrategy: { ...RESTART_AT_ONCE, attempts: 2 } });
    job.crashesOn = 1;
    await expect(job.from([1]).collect()).rejects.toThrow("crash");
    expect(job.notes.filter((note) => note.includes("restarts from"))).toHaveLength(2);
  });

  test("a failure rate forgets failures that are older than its interval", () => {
    const spec = { type: "failure-rate", maxFailures: 2, interval: 10, delay: 3 } as const;
    expect(delays(new Restarts(spec), [0, 5, 11, 12])).toEqual([3, 3, 3, null]);
  });

  test("an exponential delay grows to its limit, and starts over after a quiet time", () => {
    const restarts = new Restarts({
      type: "exponential-delay",
      initialDelay: 10,
      maxDelay: 35,
      multiplier: 2,
      resetAfter: 100,
      jitter: 0,
      attempts: 4,
    });
    expect(delays(restarts, [0, 10, 30, 200])).toEqual([10, 20, 35, 10]);
  });

  test("an input that is used up is not started again", async () => {
    const job = new PacedJob({ restartStrategy: RESTART_AT_ONCE });
    job.crashesOn = 2;
    await expect(job.from([1, 2].values()).collect()).rejects.toThrow("crash");
    expect(job.notes).toEqual([]);
  });

  test("an unknown strategy is refused", () => {
    const restartStrategy = { type: "always" } as never;
    expect(() => new StreamExecutionEnvironment({ restartStrategy })).toThrow("Give a `type`");
  });
});

describe("savepoints", () => {
  function start(folder: CheckpointFolder) {
    const env = new StreamExecutionEnvironment({ checkpoints: { folder }, onNote() {} });
    const input = new PushSource<number>();
    const sums = env.from(input).windowAll(TumblingEventTimeWindows.of(10));
    const results = sums.reduce((a, b) => a + b).gather();
    return { input, results, client: env.executeAsync() };
  }

  test("a job that has stopped does not restart because a sink fails to close", async () => {
    const env = new StreamExecutionEnvironment({
      checkpoints: { folder: new CheckpointFolder(folderWith()) },
      restartStrategy: { type: "fixed-delay", attempts: 2, delay: 0 },
      onNote() {},
    });
    const close = vi.fn(() => Promise.reject(new Error("It is stuck.")));
    env.from(new PushSource()).addSink({ invoke() {}, close });
    const client = env.executeAsync();
    const failure = expect(client.result).rejects.toThrow("It is stuck.");
    await turns(20);
    await client.stopWithSavepoint().catch(() => {});
    await failure;
    expect(close).toHaveBeenCalledTimes(1);
  });

  test("a job stops with its windows open, and another goes on from there", async () => {
    const first = start(new CheckpointFolder(folderWith()));
    await first.input.push(3, 1);
    await turns(5);
    const path = await first.client.stopWithSavepoint();
    expect([basename(path), first.results]).toEqual([expect.stringMatching(/^savepoint-/), []]);

    const second = start(new CheckpointFolder(folderWith(), { restore: path }));
    await second.input.push(4, 2);
    second.input.end();
    await second.client.result;
    expect(second.results).toEqual([7]);
  });

  test("a job goes on after a savepoint, even one that cannot be written", async () => {
    const elsewhere = folderWith({ file: "" });
    const { input, results, client } = start(new CheckpointFolder(folderWith()));
    expect(dirname(await client.triggerSavepoint(elsewhere))).toBe(elsewhere);
    await expect(client.triggerSavepoint(join(elsewhere, "file"))).rejects.toThrow(
      "The savepoint could not be written",
    );
    await input.push(3, 1);
    input.end();
    await client.result;
    expect(results).toEqual([3]);
    await expect(client.triggerSavepoint()).rejects.toThrow("The job has ended");
  });
});
