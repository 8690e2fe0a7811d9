import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBatch, encodeBatch } from "./batch.js";
import { portable } from "./portable.js";
import { batches } from "./test-support/batches.js";

const SEEDED = { seed: 20_240_607, numRuns: 300 };

const again = (values: unknown[]) => decodeBatch(encodeBatch(values));
const ascii = (text: string) => [...text].map((letter) => letter.charCodeAt(0));
const header = (layout: string, ...counts: number[]) => [
  ...ascii(layout),
  ...counts.flatMap((count) => [count, 0, 0, 0]),
];

test("rows are written as a column for each field, each padded to 8 bytes", () => {
  const rows = [
    [1, "ab"],
    [-2, ""],
  ];
  expect([...encodeBatch(rows)]).toEqual([
    ...[...header("long", 2, 0, 16), 1, 0, 0, 0, 0, 0, 0, 0, 254, ...Array(7).fill(255)],
    ...[...header("text", 2, 0, 3), ...ascii("ab"), 0, 0, 0, 0, 0, 0],
    ...header("rows", 2, 2, 0),
  ]);
});

test.for<[string, unknown[]]>([
  ["no values", []],
  ["rows with no columns", [[], []]],
  ["one empty text", [""]],
  ["a byte order mark at the start", ["\ufeffa", "b"]],
  ["NUL in text", ["a\0", "\0", ""]],
  ["halves of a surrogate pair in two texts", ["\ud83d", "\ude00"]],
  ["numbers that JSON lacks", [-0, 0, Number.NaN, -1 / 0, 2 ** 53, 1 - 2 ** 53]],
  ["a small bigint beside the same number", [5n, 5]],
  ["the ends of 64 bits", [2n ** 63n - 1n, -(2n ** 63n)]],
  ["38 digits", [10n ** 38n - 1n, -(2n ** 63n) - 1n, 2n ** 63n]],
  ["objects with their keys in another order", [{ a: 1, b: 2 }, { b: 3, a: 4 }, {}]],
  ["objects of many forms", Array.from({ length: 40 }, (_, n) => ({ [`k${n % 20}`]: n }))],
  ["objects with an optional field", [{ a: 1 }, { a: 2, b: 3 }, { a: 4 }, { a: 5, b: null }]],
  ["a key called __proto__", [JSON.parse('{"__proto__": {"a": 1}}')]],
  ["Maps, Sets and Dates", [new Map([[[1], new Set(["a"])]]), new Date(-1), new Map()]],
])("a batch holds %s", ([, values]) => {
  expect(again(values)).toStrictEqual(values);
});

test("any batch comes back as it went", () => {
  fc.assert(
    fc.property(batches, (values) => void expect(again(values)).toEqual(values)),
    SEEDED,
  );
});

test("a batch is read from any address, and its bytes may then be used again", () => {
  const values = [[0.5, Uint8Array.of(1, 2)]];
  const bytes = Buffer.concat([Buffer.alloc(3), encodeBatch(values)]).subarray(3);
  const decoded = decodeBatch(bytes);
  bytes.fill(0);
  expect(decoded).toStrictEqual(values);
});

test("a value that has not been made portable is refused", () => {
  expect(() => encodeBatch([[new URL("file:///")]])).toThrow("A batch cannot hold [object URL].");
});

test("a portable record does not change with the original", () => {
  const record = { tags: ["a"], bytes: Buffer.from([1]), at: new Date(0) };
  const copy = portable(record, String);
  record.tags.push("b");
  record.bytes.fill(2);
  record.at.setTime(3);
  expect(copy).toStrictEqual({ tags: ["a"], bytes: Uint8Array.of(1), at: new Date(0) });
});

test("a batch that is cut short is refused, unless what is left is one of its columns", () => {
  const bytes = encodeBatch([[1, "a"], [2, "b"], null]);
  for (const end of [0, 7, 20, bytes.length - 8]) {
    expect(() => decodeBatch(bytes.subarray(0, end))).toThrow("A batch of records is damaged.");
  }
});

test("a changed byte gives values or that one error", () => {
  fc.assert(
    fc.property(batches, fc.nat(), fc.nat(255), (values, place, byte) => {
      const bytes = encodeBatch(values);
      bytes[place % bytes.length] = byte;
      try {
        expect(decodeBatch(bytes)).toBeInstanceOf(Array);
      } catch (error) {
        expect(error).toHaveProperty("message", "A batch of records is damaged.");
      }
    }),
    SEEDED,
  );
});
