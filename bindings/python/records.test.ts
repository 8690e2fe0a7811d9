import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { batches } from "../../core/data/test-support/batches.js";
import { decodeBatch, encodeBatch, portable } from "../../core/entries/bindings/batch.js";
import { ECHO, startJob } from "../test-support/embedded.js";

test("each kind of value reaches Python as its table says", async () => {
  const table: [unknown, string][] = [
    [[null, undefined, true, "潮\ud800"], "[None, None, True, '潮\\ud800']"],
    [[3, 2 ** 53 - 1, 2 ** 53, 0.5, -0], "[3, 9007199254740991, 9007199254740992.0, 0.5, -0.0]"],
    [[Number.NaN, -1 / 0, 7n, -(2n ** 64n)], "[nan, -inf, 7, -18446744073709551616]"],
    [Buffer.from("ebb").subarray(1), "b'bb'"],
    [
      new Date(-1),
      "datetime.datetime(1969, 12, 31, 23, 59, 59, 999000, tzinfo=datetime.timezone.utc)",
    ],
    [{ a: { $: "int", v: "1" } }, "{'a': {'$': 'int', 'v': '1'}}"],
    [new Map([[[1, ["a"]], new Set([2])]]), "{(1, ('a',)): {2}}"],
  ];
  const run = startJob("to_output(from_input(env, 'in').map(repr), 'out'); env.execute()", {
    inputs: { in: table.map(([value]) => value) },
  });
  expect(await run.output("out").collect()).toEqual(table.map(([, shown]) => shown));
});

test("each kind of value reaches TypeScript as its table says", async () => {
  const table: [string, unknown][] = [
    ["(None, True, 2**53 - 1, -2**53, 2.0)", [null, true, 2 ** 53 - 1, -(2n ** 53n), 2]],
    ["[float('nan'), float('inf'), -0.0, 10**5000]", [Number.NaN, 1 / 0, -0, 10n ** 5000n]],
    ["bytearray(b'\\0\\xff')", Uint8Array.of(0, 255)],
    ["datetime(1970, 1, 1, 9, 0, 0, 1999)", new Date(1)],
    ["datetime(1970, 1, 1, tzinfo=timezone(timedelta(hours=1)))", new Date(-3_600_000)],
    ["Instant.of_epoch_milli(5)", new Date(5)],
    ["[date(2024, 2, 29), clock(6, 5), Decimal('1.10')]", ["2024-02-29", "06:05:00", "1.10"]],
    [
      "[Row(a=1, b=Row(2, 3)), Pair(1, 2)]",
      [
        { a: 1, b: [2, 3] },
        { x: 1, y: 2 },
      ],
    ],
    ["[Gauge(2.5), Counter('aa'), HTTPStatus.OK]", [{ level: 2.5 }, { a: 2 }, 200]],
    ["{'$': 'set', 'v': []}", { $: "set", v: [] }],
    ["{(1, 2): frozenset('a')}", new Map([[[1, 2], new Set("a")]])],
  ];
  const source = `
    from collections import Counter, namedtuple
    from dataclasses import dataclass
    from datetime import date, datetime, time as clock, timedelta, timezone
    from decimal import Decimal
    from http import HTTPStatus
    from pyflink.common.time import Instant
    Pair = namedtuple("Pair", "x y")
    @dataclass
    class Gauge: level: float
    to_output(env.from_collection([${table.map(([text]) => text).join(", ")}]), "out")
    env.execute()`;
  const run = startJob(source, { env: { TZ: "Asia/Tokyo" } });
  expect(await run.output("out").collect()).toEqual(table.map(([, value]) => value));
});

test("any nesting of such values comes back as it went", async () => {
  const key = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("$", "v", "__proto__"));
  const { value } = fc.letrec<{ value: unknown }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(key, fc.double(), fc.maxSafeInteger(), fc.constantFrom(null, true, '{"$"')),
      fc.oneof(fc.bigInt({ min: 2n ** 53n }), fc.bigInt({ max: -(2n ** 53n) })),
      fc.uint8Array(),
      fc.integer({ min: -(2 ** 31), max: 2 ** 31 }).map((n) => new Date(n * 9973)),
      fc.array(tie("value"), { maxLength: 4 }),
      fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map(Object.fromEntries),
      fc.array(fc.tuple(fc.integer(), tie("value")), { minLength: 1 }).map((all) => new Map(all)),
      fc.array(key).map((members) => new Set(members)),
    ),
  }));
  const records = fc.sample(value, { seed: 20_240_607, numRuns: 1500 });
  const run = startJob(ECHO, { inputs: { in: records } });
  expect(await run.output("out").collect()).toEqual(records);
});

test("objects of one form, or of a few, come back as they went", async () => {
  const alike = Array.from({ length: 50 }, (_, n) => ({ n, ["__proto__"]: { at: [n] } }));
  const records = [alike, alike.map((each, n) => (n % 3 ? each : { n }))];
  const run = startJob(ECHO, { inputs: { in: records } });
  expect(await run.output("out").collect()).toEqual(records);
});

test("any batch of one data type passes through Python's half of the codec unchanged", async () => {
  const source = `
    from ebbtide._values.batch import decode_batch, encode_batch
    again = lambda batch: encode_batch(decode_batch(batch, typed=True))
    to_output(from_input(env, "in").map(again), "out")
    env.execute()`;
  const sent = fc.sample(batches, { seed: 20_240_607, numRuns: 500 });
  const run = startJob(source, { inputs: { in: sent.map(encodeBatch) } });
  expect((await run.output<Uint8Array>("out").collect()).map(decodeBatch)).toEqual(sent);
});

test("the deepest record that may cross comes back", async () => {
  let record: unknown = 1;
  for (let level = 0; level < 200; level++) record = level % 2 ? [record, null] : { a: record };
  const run = startJob(ECHO, { inputs: { in: [record] } });
  expect(await run.output("out").collect()).toEqual([record]);
});

describe("what cannot cross", () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);

  test.for<[string, unknown]>([
    ["is a function", () => {}],
    ["has a symbol at .tags[1]", { tags: ["a", Symbol()] }],
    ["has an instance of URL at .link", { link: new URL("file:///") }],
    ["is an instance of Float64Array", new Float64Array()],
    ["is a Date that is invalid", new Date(Number.NaN)],
    ["is a Date that is invalid or outside the years 1 to 9999", new Date(8e15)],
    ["is an object as a Map's key or a Set's member", new Set([{}])],
    ["has a cycle", cycle],
  ])("to Python: a record that %s", ([problem, record]) => {
    expect(() => portable(record, () => "Record 1")).toThrow(`Record 1 ${problem}`);
  });

  test.for([
    ["{'at': 1j}", "1j is of type complex, which cannot be sent to TypeScript"],
    ["Row.of_kind(RowKind.DELETE, 1)", "would lose the kind"],
    ["(cycle := [], cycle.append(cycle))[0]", "a cycle"],
  ])("to TypeScript: %s", async ([value, problem]) => {
    const run = startJob(`to_output(env.from_collection([${value}]), "out"); env.execute()`);
    await expect(run.wait()).rejects.toMatchObject({
      type: "TypeError",
      message: expect.stringContaining(problem),
      traceback: expect.stringContaining('Output "out"'),
    });
  });
});
