import fc from "fast-check";
import { expect, test } from "vitest";
import { BadInput, BadRow } from "../base/problems.js";
import * as types from "../data/types.js";
import { UNDECODABLE } from "../io/lines.js";
import { parserOf, rowOf } from "./test-support/formats.js";

const { STRING, DOUBLE, BYTES } = types;
const TIMESTAMP = { ...types.timestampType(9), form: "withOffset" };
const scalar = fc.constantFrom(
  ...[STRING, DOUBLE, BYTES, TIMESTAMP, types.BOOLEAN, types.TINYINT, types.INT, types.BIGINT],
  ...[
    types.FLOAT,
    types.DATE,
    types.timeType(3),
    types.timestampType(3),
    types.timestampLtzType(9),
  ],
  types.decimalType(5, 2),
  { ...types.decimalType(), form: "anyDigits" },
  { ...types.charType(), form: "character" },
  { ...types.BIGINT, form: "bigint" },
);
const row = (fields) =>
  fc.array(fields, { minLength: 1, maxLength: 2 }).map((all) => rowOf(...all));
const flat = fc.oneof({ arbitrary: scalar, weight: 4 }, scalar.map(types.arrayType), row(scalar));
const deep = fc.oneof(
  { arbitrary: flat, weight: 4 },
  flat.map((value) => types.mapType(STRING, value)),
  fc.constant({ ...types.RAW, form: "jsonText" }),
);

const NUMBERS = ["0", "-0", "1.5", "1e999999999", "1e-999999999", "1e99999999999999999999", "1e30"];
const LONG = ["9".repeat(999), `0.${"0".repeat(5000)}1`, `1e${"9".repeat(5000)}`];
const TIMES = ["2024-02-30", "9999-12-31 24:00:00", "0001-01-01T00:00:00+18:00", "99:99:99"];
const MARKS = [...'",;\\[]{}:#\n\r\t ', "\uD800", UNDECODABLE, "[".repeat(20_000), "true", "null"];
const atom = fc.constantFrom(...NUMBERS, ...LONG, ...TIMES, "99999999999", "__proto__", "YQ==");
const noise = fc
  .array(fc.oneof(atom, fc.constantFrom(...MARKS)), { maxLength: 8 })
  .map((parts) => parts.join(""));
const { json } = fc.letrec<{ json: string }>((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    atom,
    atom.map((text) => `"${text}"`),
    fc.array(tie("json"), { maxLength: 2 }).map((items) => `[${items}]`),
    fc
      .tuple(fc.constantFrom("a", "7", "__proto__", "isLosslessNumber"), tie("json"), tie("json"))
      .map(([key, a, b]) => `{"${key}":${a},"b":${b}}`),
  ),
}));

/** Reads to the end. Anything but a bad row or a bad input is thrown on. */
function expectOnlyClearErrors(spec, text: string): void {
  const parser = parserOf({ name: spec.kind, spec }, text);
  let steps = 0;
  for (let hasEnded = false; !hasEnded && steps <= text.length + 1; steps++) {
    try {
      hasEnded = parser.next() === undefined;
    } catch (problem) {
      if (!(problem instanceof BadRow || problem instanceof BadInput)) throw problem;
      expect(problem.message.length).toBeLessThan(2500);
      hasEnded = problem instanceof BadInput;
    }
  }
  expect(steps).toBeLessThanOrEqual(text.length + 1);
}

const RUNS = { seed: 1, numRuns: 2000 };

test("JSON gives only records and clear errors", () => {
  const spec = fc.record({
    kind: fc.constantFrom("json-lines", "json"),
    type: row(deep),
    rules: fc.constantFrom("table", "row"),
    isIso: fc.boolean(),
    skipBadRows: fc.boolean(),
  });
  const object = fc.tuple(json, fc.oneof(json, noise)).map(([a, b]) => `{"a":${a},"b":${b}}`);
  const text = fc.oneof({ arbitrary: object, weight: 4 }, json, noise);
  fc.assert(fc.property(spec, text, expectOnlyClearErrors), RUNS);
});

test("CSV gives only records and clear errors", () => {
  const spec = fc.record({
    kind: fc.constantFrom("tolerant-csv", "csv"),
    type: row(flat),
    rules: fc.constantFrom("table", "row", "legacy"),
    delimiter: fc.constantFrom(",", ";"),
    quote: fc.constantFrom('"', ""),
    escape: fc.constantFrom("", "\\", '"'),
    header: fc.constantFrom(false, false, true),
    comments: fc.boolean(),
    skipBadRows: fc.boolean(),
  });
  const text = fc.array(fc.oneof(atom, noise), { maxLength: 2 }).map((cells) => cells.join());
  fc.assert(fc.property(spec, text, expectOnlyClearErrors), RUNS);
});

test.each([" ", "0", '"', "\\", ",", ";", ":", '{"7"', "\n"])(
  "a long run of %j is read to its end",
  (unit) => {
    const run = unit.repeat(50_000);
    const csv = { delimiter: ",", quote: '"', escape: "\\", skipBadRows: true };
    for (const cell of [STRING, DOUBLE, TIMESTAMP, BYTES]) {
      const type = rowOf(cell, cell);
      for (const format of ["tolerant-csv", "csv", "json-lines", "json"]) {
        const text = /csv/i.test(format) ? `"1${run}x",${run}x` : `{"b":1,${run}"a":"1${run}x"}`;
        if (unit !== "\n" || cell === STRING)
          expectOnlyClearErrors({ ...csv, kind: format, type }, text);
      }
    }
  },
);
