import { afterEach, expect, test, vi } from "vitest";
import {
  PushSource,
  StreamExecutionEnvironment,
  TumblingProcessingTimeWindows,
} from "../../index.js";
import { Counter, plateauOf, turns } from "../../test-support/async.js";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

test.each([
  ["an iterable", (counter: Counter) => counter],
  ["an async iterable", (counter: Counter) => counter.async()],
])("an endless job on %s lets timers through, and stops on abort", async (_, inputOf) => {
  const stop = new AbortController();
  const reason = new Error("enough");
  const close = vi.fn();
  const running = new StreamExecutionEnvironment()
    .from<number>(inputOf(new Counter()))
    .filter({ open: () => setTimeout(() => stop.abort(reason)), filter: () => false, close })
    .collect({ signal: stop.signal });
  await expect(running).rejects.toBe(reason);
  expect(close).toHaveBeenCalledOnce();
});

test("a slow function gives way long before its batch is done", async () => {
  let clock = 0;
  vi.spyOn(performance, "now").mockImplementation(() => clock);
  const stop = new AbortController();
  const source = new Counter();
  const running = new StreamExecutionEnvironment()
    .from(source)
    .map(() => clock++)
    .collect({ signal: stop.signal });
  stop.abort();
  await expect(running).rejects.toMatchObject({ name: "AbortError" });
  expect(source.taken).toBeLessThan(30);
});

test("a job whose signal has aborted reads nothing", async () => {
  const source = new Counter();
  const stream = new StreamExecutionEnvironment().from(source);
  await expect(stream.collect({ signal: AbortSignal.abort("no") })).rejects.toBe("no");
  expect(source.taken).toBe(0);
});

test.each([
  ["an iterable", (counter: Counter) => counter],
  ["an async iterable", (counter: Counter) => counter.async()],
])("a slow reader holds %s back, and can go on", async (_, inputOf) => {
  const source = new Counter();
  const results = new StreamExecutionEnvironment().from<number>(inputOf(source)).iterate();
  await results.next();
  expect(await plateauOf(() => source.taken)).toBeLessThan(6000);
  let expected = 1;
  for await (const result of results) if (result !== expected++ || result === 20_000) break;
  expect(expected).toBe(20_001);
});

test("an abort ends a loop over results at once", async () => {
  const stop = new AbortController();
  const results = new StreamExecutionEnvironment().from([1, 2]).iterate({ signal: stop.signal });
  await results.next();
  stop.abort("enough");
  await expect(results.next()).rejects.toBe("enough");
});

test("a waiting job only wakes for its watermark ticks", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] });
  const source = new PushSource<number>();
  const onPeriodicEmit = vi.fn();
  const running = new StreamExecutionEnvironment()
    .from(source)
    .assignTimestampsAndWatermarks({ generator: () => ({ onPeriodicEmit }) })
    .collect();
  await turns(5);
  const yields = vi.spyOn(globalThis, "setImmediate");
  for (let step = 0; step < 10; step++) {
    vi.advanceTimersByTime(100);
    await turns(3);
  }
  expect(onPeriodicEmit).toHaveBeenCalledTimes(5);
  // 30 of these are the test's own.
  expect(yields.mock.calls.length).toBeLessThanOrEqual(30 + 2 * 5);
  source.end();
  await running;
});

test("timers that are about to be due fire at the end of input, and later ones get a note", async () => {
  const onNote = vi.fn();
  const env = new StreamExecutionEnvironment({ onNote });
  const soon = env
    .from([1])
    .windowAll(TumblingProcessingTimeWindows.of(2))
    .process((all) => all);
  const never = env
    .from([2])
    .windowAll(TumblingProcessingTimeWindows.of("100000d"))
    .process((all) => all);
  expect(await env.collect({ soon, never })).toEqual({ soon: [1], never: [] });
  expect(onNote).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('"window #2" had 1'));
});
