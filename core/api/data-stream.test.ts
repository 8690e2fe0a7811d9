import { afterEach, describe, expect, test, vi } from "vitest";
import {
  JobError,
  OperatorError,
  OutputTag,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
} from "../index.js";
import { range } from "../test-support/async.js";
import { stepTwo } from "../test-support/stepping.js";

const from = <T>(values: T[]) => new StreamExecutionEnvironment().from(values);

function fail(): never {
  throw new RangeError("out of depth");
}

afterEach(() => vi.restoreAllMocks());

describe("transforms", () => {
  test("take plain functions and objects alike", async () => {
    class Adder {
      constructor(readonly amount: number) {}

      map(n: number) {
        return n + this.amount;
      }
    }
    const results = from([1, 2, 3])
      .filter({ filter: (n) => n !== 2 })
      .flatMap((n) => new Set([n, 10 * n]))
      .map(new Adder(100))
      .map(String);
    expect(await results.collect()).toEqual(["101", "110", "103", "130"]);
  });

  test("pass on the very records, undefined and null included", async () => {
    const records = [{}, undefined, null];
    const results = await from(records)
      .keyBy(() => 0)
      .map((record) => record)
      .collect();
    expect(results).toEqual(records);
    expect(results[0]).toBe(records[0]);
  });

  test("hand on a huge output in parts, in order, while the function is still running", async () => {
    const count = 200_000;
    let made = 0;
    let seen = 0;
    let widestGap = 0;
    const results = await from([0, count])
      .assignTimestampsAndWatermarks({ timestamp: (n) => n })
      .windowAll(TumblingEventTimeWindows.of(10))
      .process(function* ([first]) {
        for (let n = first; n < first + count; n++, made++) yield n;
      })
      .keyBy(() => 0)
      .filter((n) => {
        widestGap = Math.max(widestGap, made - seen);
        return n !== seen++;
      })
      .collect();
    expect([results, seen]).toEqual([[], 2 * count]);
    expect(widestGap).toBeLessThan(count / 2);
  });

  test("open runs before the records and close after them, and both are awaited", async () => {
    const calls: string[] = [];
    const later = async (call: string) => calls.push(await Promise.resolve(call));
    await from([1])
      .map({
        open: ({ operatorName }) => later(`open ${operatorName}`),
        map: () => calls.push("map"),
        close: () => later("close"),
      })
      .name("mine")
      .collect();
    expect(calls).toEqual(["open mine", "map", "close"]);
  });
});

describe("keys", () => {
  const countsBy = (keys: unknown[]) =>
    from(keys.map((key) => ({ key, count: 1 })))
      .keyBy(({ key }) => key)
      .reduce((a, b) => ({ key: a.key, count: a.count + b.count }))
      .map(({ count }) => count)
      .collect();

  test("that are equal by value share a running result", async () => {
    const keys = [{ a: 1, b: [2] }, "x", { b: [2], a: 1 }, "x", { a: 1, b: [3] }];
    expect(await countsBy(keys)).toEqual([1, 1, 2, 2, 1]);
  });

  test("of different types never meet", async () => {
    const keys = [1, "1", 1n, [1], "[1]", true, "true", null, "null", undefined];
    expect(await countsBy(keys)).toEqual(keys.map(() => 1));
  });

  test("that cannot be compared are an error that names the record", async () => {
    await expect(countsBy([Symbol("s")])).rejects.toThrow(/on the record .* A symbol cannot be/);
  });
});

describe("several streams", () => {
  test("a union takes any number of streams, also one twice", async () => {
    const env = new StreamExecutionEnvironment();
    const ones = env.from([1]);
    const all = await ones.union(env.from(["b"]), ones, env.from([])).collect();
    expect(all.sort()).toEqual([1, 1, "b"]);
  });

  test("replayable sources interleave in the same way on every run", async () => {
    const env = new StreamExecutionEnvironment();
    const both = env.from(range(2500)).union(env.from(range(2500)).map((n) => -n - 1));
    const first = await both.collect();
    expect([first[999], first[1000], first[2000]]).toEqual([999, -1, 1000]);
    expect(await both.collect()).toEqual(first);
  });

  test("one job can give a stream and its side outputs", async () => {
    const env = new StreamExecutionEnvironment();
    const [odd, unread] = [new OutputTag<string>("odd"), new OutputTag<number>("unread")];
    const even = env.from(range(4).values()).process((n, { output }) => {
      output(unread, n);
      return n % 2 === 0 ? [n] : output(odd, `#${n}`);
    });
    expect(await env.collect({ even, odd: even.getSideOutput(odd) })).toEqual({
      even: [0, 2],
      odd: ["#1", "#3"],
    });
  });

  test("a transform behind a union sees the lesser watermark", () => {
    const job = stepTwo((left, right) => left.union(right).process((_, c) => [c.currentWatermark]));
    job.inputs[0].watermark(9);
    job.inputs[1].watermark(4);
    job.left("a", 20);
    expect(job.output.values).toEqual([4]);
  });

  test("streams of two environments cannot meet", () => {
    expect(() => from([1]).union(from([2]))).toThrow("different environments");
  });
});

test("print logs each record, after its prefix", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  const env = new StreamExecutionEnvironment();
  const records = env.from([{ level: 1 }]);
  records.print();
  records.print("tide");
  await env.execute();
  expect(log.mock.calls).toEqual([[{ level: 1 }], ["%s>", "tide", { level: 1 }]]);
});

describe("an error", () => {
  test("names the operator that threw and its record, and keeps the cause", async () => {
    const stream = from([7])
      .map((n) => ({ n }))
      .map(fail);
    const error = await stream.collect().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(OperatorError);
    expect(error).toBeInstanceOf(JobError);
    expect(error).toMatchObject({
      message: 'Operator "map #2" failed on the record { n: 7 }: out of depth',
      operator: "map #2",
      record: { n: 7 },
      cause: expect.any(RangeError),
    });
  });

  test("in a window function names the window and the key", async () => {
    const stream = from([7])
      .assignTimestampsAndWatermarks({ timestamp: (n) => n })
      .keyBy(() => "a")
      .window(TumblingEventTimeWindows.of(5))
      .process(fail)
      .name("totals");
    await expect(stream.collect()).rejects.toThrow(
      'Operator "totals" failed on the window TimeWindow { start: 5, end: 10 } of the key "a"',
    );
  });

  test("in a timer names its time and key", async () => {
    const stream = from(["a"])
      .keyBy((key) => key)
      .process({ processElement: (_, timers) => timers.registerEventTimeTimer(5), onTimer: fail });
    await expect(stream.collect()).rejects.toThrow('on the timer at 5 of the key "a"');
  });

  test("closes every function, and is not hidden by one from close", async () => {
    const close = vi.fn(fail);
    const stream = from([1])
      .map({ map: (n) => n, close })
      .map({ map: fail, close });
    await expect(stream.collect()).rejects.toThrow("on the record 1");
    expect(close).toHaveBeenCalledTimes(2);
  });

  test("shows a huge or circular record briefly", async () => {
    const record = { list: range(10_000), self: {} };
    record.self = record;
    const error = await from([record])
      .map(fail)
      .collect()
      .catch((thrown) => thrown);
    expect(error.message.length).toBeLessThan(300);
  });

  test.each([
    [1.5, "The timestamp is 1.5. Give a whole number of milliseconds, or a Date."],
    [undefined, "The timestamp is undefined."],
    [new Date("never"), "The timestamp is an invalid Date."],
    [1.7e18, "divide nanoseconds by 1,000,000"],
  ])("explains the timestamp %s", async (timestamp, message) => {
    const stream = from([0]).assignTimestampsAndWatermarks({
      timestamp: () => timestamp as number,
    });
    await expect(stream.collect()).rejects.toThrow(message);
  });
});

describe("what the types refuse is also refused without them:", () => {
  const wrong = (value: unknown) => value as never;

  test.each([
    ["a class for an instance", () => from([1]).map(wrong(class Mapper {})), "`new Mapper()`"],
    ["an object without the method", () => from([1]).map(wrong({})), "with a `map` method"],
    ["a string as input", () => from(wrong("abc")), "Expected an array"],
    [
      "a misspelt option",
      () => from([1]).assignTimestampsAndWatermarks(wrong({ idle: 1 })),
      "no option `idle`",
    ],
    ["an unknown unit", () => TumblingEventTimeWindows.of(wrong("5 weeks")), 'such as "250ms"'],
    [
      "a keyed stream in a union",
      () => from([1]).union(wrong(from([1]).keyBy(String))),
      "not keyed",
    ],
    [
      "an unkeyed interval join",
      () =>
        from([1])
          .keyBy(String)
          .intervalJoin(wrong(from([1]))),
      "`keyBy`",
    ],
    [
      "a timer without a key",
      () => from([1]).process(wrong({ processElement() {}, onTimer() {} })),
      "`keyBy`",
    ],
    [
      "no records between watermarks",
      () => new StreamExecutionEnvironment({ recordsPerWatermark: 0 }),
      "at least 1",
    ],
  ])("%s", (_, misuse, message) => {
    expect(misuse).toThrow(message);
  });

  test.each([
    ["a string of results", from([1]).flatMap(wrong(() => "abc")), "Return an array"],
    ["an asynchronous flatMap", from([1]).flatMap(wrong(async () => [])), "`mapAsync`"],
    ["an asynchronous filter", from([1]).filter(wrong(async () => false)), "`mapAsync`"],
  ])("%s", async (_, stream, message) => {
    await expect(stream.collect()).rejects.toThrow(message);
  });
});

test("a job without a sink is refused", async () => {
  await expect(new StreamExecutionEnvironment().execute()).rejects.toThrow("has no sink");
});
