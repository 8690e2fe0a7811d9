import fc from "fast-check";
import { expect, test } from "vitest";
import type { Row } from "../../data/changes.js";
import {
  aggregateCall,
  column,
  compileAggregate,
  DOUBLE,
  INT,
  literal,
  STRING,
  type Value,
} from "../expressions/index.js";
import type { AggregateCall } from "../planner/plan.js";
import { frameReader } from "./frames.js";

const CONTEXT = { timeZone: "UTC" };
const [whole, double, text] = [column(0, INT), column(1, DOUBLE), column(2, STRING)];
const rowOf = (n: number | null): Row => (n === null ? [null, null, null] : [n, n / 4, `s${n}`]);

const callsOf = (names: string, ...args: AggregateCall["args"]) =>
  names
    .split(" ")
    .flatMap((name) => [false, true].map((distinct) => aggregateCall(name, args, { distinct })));
const WITH_SMALL_RESULTS = [
  ...callsOf("COUNT APPROX_COUNT_DISTINCT SUM SUM0 AVG VAR_POP STDDEV MIN MAX FIRST_VALUE", whole),
  ...callsOf("SUM AVG VAR_SAMP MAX", double),
  ...callsOf("PERCENTILE", double, literal(0.3, DOUBLE)),
  aggregateCall("LAST_VALUE", [text]),
];
const CALLS = [...WITH_SMALL_RESULTS, ...callsOf("LISTAGG ARRAY_AGG COLLECT LAST_VALUE", text)];

function fromScratch(call: AggregateCall, rows: readonly Row[]): Value {
  const { create, add, result } = compileAggregate(call, CONTEXT, false);
  return result(rows.reduce(add, create()));
}

test("each aggregate of a moving frame is that of the frame's rows", () => {
  const number = fc.option(fc.integer({ min: -30, max: 30 }), { freq: 6 });
  const rows = fc.array(number.map(rowOf), { minLength: 400, maxLength: 400 });
  const step = fc.constantFrom(0, 1, 1, 2, 9);
  const steps = fc.array(fc.tuple(step, step), { minLength: 30, maxLength: 30 });
  const width = fc.constantFrom(0, 3, 40, 260, 400);
  const property = fc.property(
    fc.constantFrom(...CALLS),
    rows,
    width,
    steps,
    (call, rows, width, steps) => {
      const read = frameReader(call, CONTEXT)(rows);
      let [from, to]: number[] = [0, width];
      for (const [leave, enter] of steps) {
        to = Math.min(rows.length, to + enter);
        from = Math.min(to, from + leave);
        expect(read(from, to)).toEqual(fromScratch(call, rows.slice(from, to)));
      }
    },
  );
  fc.assert(property, { seed: 5, numRuns: 300 });
});

test.for(WITH_SMALL_RESULTS)("$name reads each row a few times (DISTINCT: $distinct)", (call) => {
  const size = 4000;
  let reads = 0;
  const rows = new Proxy(
    Array.from({ length: size }, (_, i) => rowOf(i)),
    {
      get(target, place) {
        reads++;
        return Reflect.get(target, place);
      },
    },
  );
  const read = frameReader(call, CONTEXT)(rows);
  for (let from = 0; from < size - 300; from++) read(from, size);
  expect(reads).toBeLessThan(4 * size);
});

/** The aggregate of 300 doubles at each place: those given, and then ones. */
function overWideFrames(name: string, ...first: number[]): Value[] {
  const rows = [0, ...first, ...Array(300).fill(1)].map((value) => [null, value]);
  const read = frameReader(aggregateCall(name, [double]), CONTEXT)(rows);
  return rows.slice(0, first.length + 1).map((_, i) => read(i + 1, i + 301));
}

test("NaN and infinities leave a wide frame without a trace", () => {
  const { NaN: nan, POSITIVE_INFINITY: above, NEGATIVE_INFINITY: below } = Number;
  expect(overWideFrames("AVG", nan, below, above)).toEqual([nan, nan, above, 1]);
  expect(overWideFrames("VAR_POP", above)).toEqual([nan, 0]);
});

test("a huge value does not swallow the others of a wide frame", () => {
  expect(overWideFrames("SUM", 1e300, -1e300)).toEqual([298, -1e300, 300]);
  expect(overWideFrames("SUM", 1.5e308, 1.5e308)).toEqual([Number.POSITIVE_INFINITY, 1.5e308, 300]);
});

test("a narrow frame rounds as Flink's does", () => {
  const rows = [9, 0.1, 0.2, 0.3].map((value) => [null, value]);
  expect(frameReader(aggregateCall("SUM", [double]), CONTEXT)(rows)(1, 4)).toBe(0.6000000000000001);
});
