import { expect, test } from "vitest";
import {
  type AsyncOptions,
  PushSource,
  StreamExecutionEnvironment,
  TestHarness,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "../../index.js";
import {
  Counter,
  type Deferred,
  deferred,
  plateauOf,
  range,
  turns,
} from "../../test-support/async.js";

/** A job whose calls finish when the test says so. */
function controlled(options: AsyncOptions<string, string>) {
  const harness = new TestHarness();
  const input = harness.input<string>();
  const calls = new Map<string, Deferred<string> & { signal: AbortSignal }>();
  const mapped = input.mapAsync((name, { signal }) => {
    const call = { ...deferred<string>(), signal };
    calls.set(name, call);
    return call.promise;
  }, options);
  const output = harness.output(mapped);
  async function finish(name: string): Promise<string[]> {
    calls.get(name)?.resolve(name.toUpperCase());
    await turns(1);
    harness.advanceClock(0);
    return output.take();
  }
  return { harness, input, calls, output, finish };
}

test("ordered results wait for the earlier ones", async () => {
  const { input, finish } = controlled({});
  input.push("a").push("b");
  expect([await finish("b"), await finish("a")]).toEqual([[], ["A", "B"]]);
});

test("unordered results come as they are ready, but never past a watermark", async () => {
  const { input, finish } = controlled({ ordered: false });
  input.push("a").push("b").watermark(5).push("c");
  const results = [await finish("c"), await finish("b"), await finish("a")];
  expect(results).toEqual([[], ["B"], ["A", "C"]]);
});

test("no more calls are under way than the capacity", async () => {
  const { input, calls, finish } = controlled({ capacity: 2 });
  input.push("a").push("b").push("c").push("d");
  expect([...calls.keys()]).toEqual(["a", "b"]);
  expect(await finish("a")).toEqual(["A"]);
  expect([...calls.keys()]).toEqual(["a", "b", "c"]);
});

test("a call that times out is aborted, and fails the job", () => {
  const { harness, input, calls } = controlled({ timeout: "1s" });
  input.push("a");
  harness.advanceClock(999);
  expect(() => harness.advanceClock(1)).toThrow(
    'on the record "a": The call did not finish within',
  );
  expect(calls.get("a")?.signal.aborted).toBe(true);
});

test("onTimeout stands in for the result, and a late answer is ignored", async () => {
  const { harness, input, output, finish } = controlled({
    timeout: 10,
    onTimeout: (n) => `no ${n}`,
  });
  input.push("a", 7);
  harness.advanceClock(10);
  expect(output.records).toEqual([{ value: "no a", timestamp: 7 }]);
  expect(await finish("a")).toEqual(["no a"]);
});

test("a rejection fails the job, and aborts the other calls", async () => {
  const { harness, input, calls } = controlled({});
  input.push("a").push("b");
  calls.get("b")?.reject(new Error("no route"));
  await expect(harness.settled()).rejects.toThrow('on the record "b": no route');
  expect(calls.get("a")?.signal.aborted).toBe(true);
});

test("a watermark waits for the calls before it, so their results are not late", async () => {
  const harness = new TestHarness();
  const input = harness.input<number>();
  const sums = harness.output(
    input
      .mapAsync(async (n) => 10 * n)
      .windowAll(TumblingEventTimeWindows.of(10))
      .reduce((a, b) => a + b),
  );
  input.push(1, 1).push(2, 2).watermark(9);
  expect(sums.values).toEqual([]);
  await harness.settled();
  expect(sums.values).toEqual([30]);
});

test("timers downstream fire while the operator is full", async () => {
  const harness = new TestHarness();
  const input = harness.input<number>();
  const fired = harness.output(
    input
      .mapAsync((n) => (n === 1 ? Promise.resolve(n) : deferred<number>().promise), { capacity: 1 })
      .windowAll(TumblingProcessingTimeWindows.of(10))
      .process((all) => all),
  );
  input.push(1).push(2).push(3);
  await turns(1);
  harness.advanceClock(9);
  expect(fired.values).toEqual([1]);
});

test.each([true, false])("two in a row lose no record, with ordered: %s", async (ordered) => {
  const jittery = async (n: number) => {
    await turns(n % 3);
    return n;
  };
  const results = await new StreamExecutionEnvironment()
    .from(range(2500))
    .mapAsync(jittery, { ordered, capacity: 70 })
    .mapAsync(jittery, { ordered, capacity: 30 })
    .keyBy((n) => n)
    .map((n) => n)
    .collect();
  expect(ordered ? results : results.sort((a, b) => a - b)).toEqual(range(2500));
});

test("results come while a live source is silent", async () => {
  const source = new PushSource<number>();
  source.push(1);
  const results = new StreamExecutionEnvironment()
    .from(source)
    .mapAsync((n) => turns(5).then(() => n))
    .iterate();
  expect((await results.next()).value).toBe(1);
  await results.return();
});

test("stuck calls hold the source back", async () => {
  const source = new Counter();
  const stop = new AbortController();
  const running = new StreamExecutionEnvironment()
    .from(source)
    .mapAsync(() => deferred().promise)
    .collect({ signal: stop.signal });
  expect(await plateauOf(() => source.taken)).toBeLessThanOrEqual(8000);
  stop.abort("enough");
  await expect(running).rejects.toBe("enough");
});
