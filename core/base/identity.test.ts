import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { PROPERTY_RUNS } from "../test-support/model.js";
import { identityOf } from "./identity.js";

class Point {
  constructor(readonly x: number) {}
}

test("two values have one identity exactly when they are deeply equal", () => {
  const leaves = fc.constantFrom<unknown>(1, "1", 1n, "", ",", "1,1", '"', null, undefined);
  const { value } = fc.letrec<{ value: unknown }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      leaves,
      fc.array(tie("value"), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom("a", "b"), tie("value"), { noNullPrototype: true }),
    ),
  }));
  const property = fc.property(value, value, (a, b) => {
    expect(identityOf(a) === identityOf(b)).toBe(isDeepStrictEqual(a, b));
    expect(identityOf(structuredClone(a))).toBe(identityOf(a));
  });
  fc.assert(property, { ...PROPERTY_RUNS, numRuns: 1000 });
});

test.each([
  ["dates", (n: number) => new Date(n)],
  ["sets", (n: number) => new Set([n])],
  ["maps", (n: number) => new Map([["n", n]])],
  ["bytes", (n: number) => Uint8Array.of(n)],
  ["instances", (n: number) => new Point(n)],
  ["URLs", (n: number) => new URL(`file:///${n}`)],
])("%s compare by what they hold", (_, make) => {
  expect(identityOf(make(1))).toBe(identityOf(make(1)));
  expect(identityOf(make(1))).not.toBe(identityOf(make(2)));
});

test("an instance differs from a plain object with its fields", () => {
  expect(identityOf(new Point(1))).not.toBe(identityOf({ x: 1 }));
});

test("what shows none of its content, or contains itself, is refused", () => {
  const loop: unknown[] = [];
  loop.push(loop);
  for (const value of [Promise.resolve(), /x/, () => 1, loop]) {
    expect(() => identityOf(value)).toThrow("cannot be compared by value");
  }
});
