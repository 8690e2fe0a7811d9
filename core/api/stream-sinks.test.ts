import { Writable } from "node:stream";
import { expect, test, vi } from "vitest";
import { StreamExecutionEnvironment } from "../index.js";
import { Counter, deferred, plateauOf, range, turns } from "../test-support/async.js";

const numbers = range(2500);

function nodeStream(write: (value: number) => unknown): Writable {
  return new Writable({
    objectMode: true,
    write(value, _, done) {
      Promise.resolve(value)
        .then(write)
        .then(() => done(), done);
    },
  });
}

test("an asynchronous sink gets records one at a time, each with its own timestamp", async () => {
  const env = new StreamExecutionEnvironment();
  const calls: string[] = [];
  env
    .from([1, 2])
    .assignTimestampsAndWatermarks({ timestamp: (n) => 10 * n })
    .addSink({
      async invoke(n, context) {
        calls.push(`start ${n}`);
        await turns(2);
        calls.push(`end ${context.timestamp}`);
      },
      finish: () => calls.push("finish"),
      close: () => calls.push("close"),
    });
  await env.execute();
  expect(calls).toEqual(["start 1", "end 10", "start 2", "end 20", "finish", "close"]);
});

test("a sink's rejection fails the job and names its record", async () => {
  const env = new StreamExecutionEnvironment();
  env
    .from(numbers)
    .addSink(async (n) => n === 2000 && Promise.reject(new Error("disk full")))
    .name("archive");
  await expect(env.execute()).rejects.toThrow('"archive" failed on the record 2000: disk full');
});

test("a stuck sink holds its source back, and an abort still ends the job", async () => {
  const env = new StreamExecutionEnvironment();
  const source = new Counter();
  const stop = new AbortController();
  env.from(source).addSink(() => deferred().promise);
  const running = env.execute({ signal: stop.signal });
  expect(await plateauOf(() => source.taken)).toBeLessThan(3000);
  stop.abort(new Error("enough"));
  await expect(running).rejects.toThrow("enough");
});

test.each([true, false])("streams get every record, and with close: %s", async (close) => {
  const env = new StreamExecutionEnvironment();
  const written: number[][] = [[], []];
  const closed = vi.fn();
  const node = nodeStream((value) => written[0].push(value));
  const web = new WritableStream<number>({
    write: (value) => void written[1].push(value),
    close: closed,
  });
  const stream = env.from(numbers);
  stream.sinkTo(node, { close });
  stream.sinkTo(web, { close });
  await env.execute();
  expect(written).toEqual([numbers, numbers]);
  expect([node.writableFinished, closed.mock.calls.length === 1]).toEqual([close, close]);
  expect([node.listenerCount("error"), web.locked]).toEqual([0, false]);
});

test.each([
  ["Node", () => nodeStream(() => Promise.reject(new Error("disk full")))],
  ["web", () => new WritableStream({ write: () => Promise.reject(new Error("disk full")) })],
])("a %s stream that fails on the last record fails the job", async (_, make) => {
  const env = new StreamExecutionEnvironment();
  env.from([1]).sinkTo(make(), { close: true });
  await expect(env.execute()).rejects.toThrow("disk full");
});

test.each([
  ["Node", (write: () => Promise<void>) => nodeStream(write)],
  ["web", (write: () => Promise<void>) => new WritableStream({ write })],
])("an abort ends a job whose %s stream is stuck", async (_, make) => {
  const env = new StreamExecutionEnvironment();
  const stop = new AbortController();
  const stuck = make(() => {
    stop.abort(new Error("enough"));
    return deferred().promise;
  });
  env.from(numbers).sinkTo(stuck, { close: true });
  await expect(env.execute({ signal: stop.signal })).rejects.toThrow("enough");
});

test("a job that fails aborts its streams, so that they do not look complete", async () => {
  const env = new StreamExecutionEnvironment();
  const abort = vi.fn();
  const node = nodeStream(() => {});
  const parsed = env.from(["{"]).map(Number).map(BigInt).map(Number);
  parsed.sinkTo(node, { close: true });
  parsed.sinkTo(new WritableStream({ abort }), { close: true });
  await expect(env.execute()).rejects.toThrow("BigInt");
  expect([node.destroyed, node.writableEnded]).toEqual([true, false]);
  expect(abort).toHaveBeenCalledOnce();
});
