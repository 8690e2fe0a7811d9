/** What becomes of records that a `PushSource`, a stream or an async iterable has handed over. */
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { folderWith } from "../connectors/test-support/folder.js";
import { CheckpointFolder } from "../entries/files/index.js";
import { TableEnvironment } from "../entries/sql.js";
import {
  type DataStream,
  PushSource,
  type SourceInput,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
} from "../index.js";
import { range, turns } from "../test-support/async.js";
import { PacedJob, RESTART_AT_ONCE, restoredOften } from "./test-support/crashing.js";

const sum = (numbers: DataStream<number>) => numbers.keyBy(() => 0).reduce((a, b) => a + b);

function service<R>(
  path: string,
  build: (numbers: DataStream<number>, env: StreamExecutionEnvironment) => DataStream<R>,
  input = new PushSource<number>(),
) {
  const folder = new CheckpointFolder(path, { restore: true });
  const env = new StreamExecutionEnvironment({ checkpoints: { folder }, onNote() {} });
  const results = build(env.from(input), env).gather();
  return { input, results, client: env.executeAsync() };
}

async function runOn<R>(path: string, build: Parameters<typeof service<R>>[1], numbers: number[]) {
  const { input, results, client } = service(path, build);
  for (const n of numbers) await input.push(n, n);
  input.end();
  await client.result;
  return results;
}

describe("a savepoint", () => {
  test("that stops the job has every record that was accepted, even beyond the capacity", async () => {
    const path = folderWith();
    const { input, client } = service(path, sum, new PushSource({ capacity: 10 }));
    const pushes = range(5000).map(() => input.push(1));
    await client.stopWithSavepoint();
    await Promise.all(pushes);
    expect(await runOn(path, sum, [0])).toEqual([5000]);
  });

  test("that the job goes on after has the records that were accepted before it", async () => {
    const { input, client } = service(folderWith(), sum);
    await turns(3);
    for (const n of [1, 2, 3]) void input.push(n);
    const savepoint = await client.triggerSavepoint();
    await input.push(100);
    await client.stopWithSavepoint();

    const folder = new CheckpointFolder(folderWith(), { restore: savepoint });
    const env = new StreamExecutionEnvironment({ checkpoints: { folder }, onNote() {} });
    const more = new PushSource<number>();
    void more.push(0);
    more.end();
    expect(await sum(env.from(more)).collect()).toEqual([6]);
  });

  test("has what an async iterable had given, and the iterable is closed", async () => {
    let [given, isClosed, last] = [0, false, 0];
    async function* ones() {
      try {
        for (;;) yield Math.sign(++given);
      } finally {
        isClosed = true;
      }
    }
    const checkpoints = { folder: new CheckpointFolder(folderWith()) };
    const env = new StreamExecutionEnvironment({ checkpoints, onNote() {} });
    sum(env.from(ones())).addSink((total) => {
      last = total;
    });
    const client = env.executeAsync();
    await turns(3);
    await client.stopWithSavepoint();
    expect([last, isClosed]).toEqual([given, true]);
  });
});

describe("push rejects", () => {
  test("once a stop has begun, and its record is not taken", async () => {
    const { input, client, results } = service(folderWith(), sum);
    await input.push(1);
    const stopped = client.stopWithSavepoint();
    await expect(input.push(2)).rejects.toThrow("The job is stopping");
    await stopped;
    await expect(input.push(3)).rejects.toThrow("The job has ended");
    expect(results).toEqual([1]);
  });

  test("if the job failed before it had started its sources", async () => {
    const opening = { map: (n: number) => n, open: () => Promise.reject(new Error("no")) };
    const { input, client } = service(folderWith(), (numbers) => numbers.map(opening));
    await expect(client.result).rejects.toThrow("no");
    await expect(input.push(1)).rejects.toThrow("no");
  });

  test("if the folder could not be opened", async () => {
    const { input, client } = service(`${folderWith({ file: "" })}/file`, sum);
    await expect(client.result).rejects.toThrow("a file is in the way");
    await expect(input.push(1)).rejects.toThrow("a file is in the way");
  });

  test("once the restart strategy has given up", async () => {
    const input = new PushSource<number>();
    const job = new PacedJob({ restartStrategy: { ...RESTART_AT_ONCE, attempts: 2 } });
    job.crashesOn = 1;
    await input.push(1);
    await expect(job.paced(job.env.from(input)).collect()).rejects.toThrow("crash");
    await expect(input.push(2)).rejects.toThrow("crash");
  });
});

describe("after its end, a restored PushSource", () => {
  test("is read on, with the state that its job had", async () => {
    const path = folderWith();
    expect(await runOn(path, sum, [1, 2])).toEqual([1, 3]);
    expect(await runOn(path, sum, range(2000))).toHaveLength(2000);
    expect(await runOn(path, sum, [0])).toEqual([3 + 1999_000]);
  });

  test("starts event time anew, also beside an input that stays ended", async () => {
    const path = folderWith();
    const windows = (numbers: DataStream<number>, env: StreamExecutionEnvironment) =>
      numbers
        .union(env.from([100]))
        .assignTimestampsAndWatermarks({ timestamp: (n) => n })
        .windowAll(TumblingEventTimeWindows.of(10))
        .reduce((a, b) => a + b);
    expect(await runOn(path, windows, [1, 2, 55])).toEqual([3, 55, 100]);
    expect(await runOn(path, windows, [3, 4, 11])).toEqual([7, 11]);
  });

  test("starts a table's watermarks anew", async () => {
    const path = folderWith();
    async function fired(seconds: number[]) {
      const { input, results, client } = service(path, (numbers, env) => {
        const tables = new TableEnvironment({ env });
        const rows = numbers.map((n) => ({ ts: n * 1000 }));
        const watermark = { column: "ts", expression: "ts" } as const;
        const table = tables.fromDataStream(rows, { columns: { ts: "TIMESTAMP(3)" }, watermark });
        tables.createTemporaryView("t", table);
        const query = "SELECT COUNT(*) AS n FROM t GROUP BY TUMBLE(ts, INTERVAL '10' SECOND)";
        return tables.sqlQuery<{ n: number }>(query).toDataStream();
      });
      for (const second of seconds) await input.push(second);
      await expect.poll(() => results.length).toBeGreaterThan(0);
      const beforeEnd = results.map(({ n }) => Number(n));
      input.end();
      await client.result;
      return beforeEnd;
    }
    expect([await fired([1, 500]), await fired([1, 2, 11])]).toEqual([[1], [2]]);
  });
});

describe("a restart", () => {
  function pushed(numbers: number[]) {
    const input = new PushSource<number>();
    for (const n of numbers) void input.push(n);
    input.end();
    return input;
  }
  async function* generated(numbers: number[]) {
    yield* numbers;
  }
  const INPUTS: Record<string, (numbers: number[]) => SourceInput<number>> = {
    "a PushSource": pushed,
    "an async generator": generated,
    "an async iterable": (numbers) => ({ [Symbol.asyncIterator]: () => generated(numbers) }),
    "a Node stream": (numbers) => Readable.from(numbers),
    "a web stream": (numbers) => Readable.toWeb(Readable.from(numbers)) as never,
  };

  test.for(Object.keys(INPUTS))("replays what %s gave since the checkpoint", async (name) => {
    const failsOn = new Set([2, 5, 6]);
    const flaky = (n: number) => {
      if (failsOn.delete(n)) throw new Error("crash");
      return n;
    };
    const input = INPUTS[name]([1, 2, 3, 4, 5, 6]);
    const sums = await restoredOften((job) => sum(job.paced(job.env.from(input)).map(flaky)), {
      crashesAfter: 2,
    });
    expect(sums).toEqual([1, 3, 6, 10, 15, 21]);
  });

  test("from the beginning opens an async iterable anew that has failed itself", async () => {
    let opened = 0;
    const input = {
      async *[Symbol.asyncIterator]() {
        yield* [1, 2];
        if (++opened < 3) throw new Error("The line is down.");
        yield 3;
      },
    };
    const job = new PacedJob({ checkpoints: { interval: "1h" }, restartStrategy: RESTART_AT_ONCE });
    expect(await job.env.from(input).collect()).toEqual([1, 2, 3]);
    expect(job.notes).toContainEqual(expect.stringContaining('"source" is opened anew'));
  });

  test("does not follow the failure of an input that is used up", async () => {
    const input = new PushSource<number>();
    input.fail(new Error("gone"));
    const job = new PacedJob({ restartStrategy: RESTART_AT_ONCE });
    await expect(job.env.from(input).collect()).rejects.toThrow("gone");
    expect(job.notes).toEqual([]);
  });

  test("without checkpoints is given up, with a note, before too much is kept", async () => {
    const notes: string[] = [];
    const onNote = (text: string) => void notes.push(text);
    const env = new StreamExecutionEnvironment({ restartStrategy: RESTART_AT_ONCE, onNote });
    env.from(pushed(range(200_000))).addSink((n) => {
      if (n === 199_999) throw new Error("crash");
    });
    await expect(env.execute()).rejects.toThrow("crash");
    expect(notes).toEqual([expect.stringContaining("can no longer restart")]);
  });
});
