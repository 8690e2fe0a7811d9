/** Accumulators that take values back, against plain lists. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { aggregateCall, column, compileAggregate, DOUBLE, literal } from "../expressions/index.js";
import { Arrivals, type List } from "./arrivals.js";
import { ExactSum } from "./exact-sum.js";

test("an exact sum of two doubles is their sum, whatever has come and gone", () => {
  const property = fc.property(fc.double(), fc.double(), fc.array(fc.double()), (a, b, others) => {
    const sum = new ExactSum();
    for (const value of [a, ...others, b]) sum.add(value, 1);
    for (const value of others) sum.add(value, -1);
    expect(sum.value).toBe(a + b + 0);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

function percentileOf(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) / 2;
  return (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2;
}

const value = column(0, DOUBLE);

test.for([
  [aggregateCall("FIRST_VALUE", [value]), (values: number[]) => values[0]],
  [aggregateCall("LAST_VALUE", [value]), (values: number[]) => values.at(-1)],
  [aggregateCall("PERCENTILE", [value, literal(0.5, DOUBLE)]), percentileOf],
] as const)(
  "a long group follows its changes, also once it is restored: %#",
  ([call, expected]) => {
    const { create, add, retract, result } = compileAggregate(call, { timeZone: "UTC" }, true);
    const steps = fc.array(fc.nat(999), { minLength: 500, maxLength: 500 });
    const property = fc.property(steps, (steps) => {
      const present: number[] = [];
      let accumulator = create();
      for (const [i, step] of steps.entries()) {
        // It grows, and then shrinks.
        if (present.length === 0 || step % 5 < (i < 200 ? 4 : 1)) {
          present.push(step % 90);
          accumulator = add(accumulator, [step % 90]);
        } else {
          const gone = present.at([0, -1, step % present.length][step % 3]) as number;
          present.splice(present.indexOf(gone), 1);
          accumulator = retract(accumulator, [gone]);
        }
        if (i % 70 === 0) accumulator = structuredClone(accumulator);
        expect(result(accumulator)).toBe(present.length > 0 ? expected(present) : null);
      }
    });
    fc.assert(property, { seed: 2, numRuns: 10 });
  },
);

test("taking values out of a long list looks at each a few times, and leaves nothing", () => {
  let looks = 0;
  const keyOf = (value: number) => {
    looks++;
    return value;
  };
  const arrivals = new Arrivals<number>((a, b) => keyOf(a) === b, keyOf);
  const list: List<number> = [];
  for (let i = 0; i < 2000; i++) arrivals.add(list, i);
  for (let i = 0; i < 2000; i++) arrivals.remove(list, (i * 37) % 2000);
  expect(list).toEqual([]);
  expect(looks).toBeLessThan(5 * 2000);
});
