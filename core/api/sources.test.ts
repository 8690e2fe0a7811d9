import { Readable } from "node:stream";
import { describe, expect, test, vi } from "vitest";
import {
  PushSource,
  type SourceContext,
  type SourceInput,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "../index.js";
import { Counter, deferred, plateauOf, range, turns } from "../test-support/async.js";

const from = <T>(input: SourceInput<T>) => new StreamExecutionEnvironment().from(input);
const numbers = range(3000);

function webStreamOf<T>(values: Iterable<T>, cancel?: () => void): ReadableStream<T> {
  const iterator = values[Symbol.iterator]();
  return new ReadableStream({
    pull(controller) {
      const next = iterator.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel,
  });
}

async function* asyncOf<T>(values: T[]) {
  yield* values;
}

async function firstOf<T>(results: AsyncIterable<T>): Promise<T | undefined> {
  for await (const result of results) return result;
  return undefined;
}

describe("inputs", () => {
  test.each([
    ["an array", numbers],
    ["a set", new Set(numbers)],
    ["an async iterable", { [Symbol.asyncIterator]: () => asyncOf(numbers) }],
  ])("%s can be read by one job after another", async (_, input) => {
    const stream = from<number>(input);
    expect([await stream.collect(), await stream.collect()]).toEqual([numbers, numbers]);
  });

  test.each([
    ["an iterator", () => numbers.values()],
    ["an async generator", () => asyncOf(numbers)],
    ["a Node stream", () => Readable.from(numbers)],
    ["a web stream", () => webStreamOf(numbers)],
  ])("%s can be read once, and a second job is told so", async (_, make) => {
    const stream = from<number>(make());
    expect(await stream.collect()).toEqual(numbers);
    await expect(stream.collect()).rejects.toThrow("can only be read once");
  });

  test("an input's failure comes after the results of its earlier records", async () => {
    async function* failing() {
      yield 1;
      throw new Error("line lost");
    }
    const results = from(failing()).keyBy(String).map(String).iterate();
    expect((await results.next()).value).toBe("1");
    await expect(results.next()).rejects.toThrow('"source" failed while reading: line lost');
  });

  test("leaving the loop closes every kind of input", async () => {
    const [plain, later] = [new Counter(), new Counter()];
    const node = Readable.from(new Counter());
    const cancel = vi.fn();
    for (const input of [plain, later.async(), node, webStreamOf(new Counter(), cancel)]) {
      expect(await firstOf(from<number>(input))).toBe(0);
    }
    await turns(2);
    expect([plain.isClosed, later.isClosed, node.destroyed]).toEqual([true, true, true]);
    expect(cancel).toHaveBeenCalledOnce();
  });

  test("a job stops even if its input never answers", async () => {
    async function* stuck() {
      yield 1;
      await deferred().promise;
    }
    expect(await firstOf(from(stuck()))).toBe(1);
  });
});

describe("a push source", () => {
  test("gives results while it is open", async () => {
    const source = new PushSource<string>();
    const results = from(source)
      .windowAll(TumblingEventTimeWindows.of(10))
      .reduce((a, b) => a + b)
      .iterate();
    const first = results.next();
    await source.push("a", 1);
    await source.push("b", new Date(2));
    source.emitWatermark(9);
    expect((await first).value).toBe("ab");
    source.end();
    expect((await results.next()).done).toBe(true);
    expect(() => source.push("c")).toThrow("has ended");
  });

  test("asks its caller to wait when it is full", async () => {
    const source = new PushSource<number>({ capacity: 2 });
    let accepted = 0;
    const pushing = (async () => {
      for (; accepted < 5; accepted++) await source.push(accepted);
      source.end();
    })();
    expect(await plateauOf(() => accepted)).toBe(1);
    expect(await from(source).collect()).toEqual(range(5));
    await pushing;
  });

  test("can fail its job, and learns when the job has failed", async () => {
    const source = new PushSource<number>();
    source.fail(new Error("gauge broke"));
    await expect(from(source).collect()).rejects.toThrow("gauge broke");

    const other = new PushSource<string>();
    other.push("{");
    await expect(from(other).map(JSON.parse).collect()).rejects.toThrow("JSON");
    await expect(other.push("{}")).rejects.toThrow("JSON");
  });
});

describe("a source function", () => {
  const endless = async (context: SourceContext<number>) => {
    for (let at = 0; ; at++) {
      await context.collect(at, at);
      context.emitWatermark(at);
    }
  };

  test("ends the input when it returns, and is then not cancelled", async () => {
    const cancel = vi.fn();
    const stream = new StreamExecutionEnvironment().addSource<number>({
      run: ({ collect }) => range(3).map((n) => collect(n)),
      cancel,
    });
    expect(await stream.collect()).toEqual([0, 1, 2]);
    expect(cancel).not.toHaveBeenCalled();
  });

  test("lets timers fire while it sleeps, and is woken and cancelled when the job stops", async () => {
    const cancel = vi.fn();
    const stopped = deferred();
    const sums = new StreamExecutionEnvironment()
      .addSource<number>({
        async run({ collect, sleep }) {
          await collect(5);
          await sleep("1h").finally(stopped.resolve);
        },
        cancel,
      })
      .windowAll(TumblingProcessingTimeWindows.of(5))
      .reduce((a, b) => a + b);
    expect(await firstOf(sums)).toBe(5);
    await stopped.promise;
    expect(cancel).toHaveBeenCalledOnce();
  });

  test("two endless ones can be joined", async () => {
    const env = new StreamExecutionEnvironment();
    const pairs = env
      .addSource(endless)
      .join(env.addSource(endless))
      .where((at) => at)
      .equalTo((at) => at)
      .window(TumblingEventTimeWindows.of(1000))
      .apply((a, b) => [a, b])
      .filter(([a]) => a === 5000);
    expect(await firstOf(pairs)).toEqual([5000, 5000]);
  });

  test("that loops without awaiting is stopped, and told what to write", async () => {
    const stream = new StreamExecutionEnvironment().addSource<number>(({ collect }) => {
      for (;;) collect(0);
    });
    await expect(stream.filter(() => false).collect()).rejects.toThrow("await context.collect");
  });
});
