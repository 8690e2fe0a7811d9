import fc from "fast-check";
import { expect, test } from "vitest";
import type { Row } from "../data/changes.js";
import * as types from "../data/types.js";
import { timestampOf, toLong } from "../data/values.js";
import { FileRecords } from "../io/disk/file-records.js";
import { messageReader, messageWriter, tableFormat } from "../io/format-choice.js";
import { TextLines } from "../io/lines.js";
import { TableOptions } from "../io/options.js";
import { fileOf } from "./test-support/formats.js";

type Column = readonly [types.SqlType, fc.Arbitrary<unknown>];

const orNull = ([type, values]: Column): Column => [type, fc.option(values)];
const textOf = (characters: string) => fc.string({ unit: fc.constantFrom(...characters) });
const moment = fc
  .tuple(fc.integer({ min: -62_135_596_800_000, max: 253_402_300_799_999 }), fc.nat(999_999))
  .map(([millis, nanos]) => timestampOf(millis, nanos));

const INT: Column = [types.INT, fc.integer()];
const WORD: Column = [types.STRING, textOf('a ,"\\\r\n')];
/** In CSV, NULL is only told from a value of these by a null literal. */
const NEVER_EMPTY: Column[] = [
  [types.STRING, textOf("a ,;|\"'\\#\t\r\n\u0001é🌊")],
  [types.BOOLEAN, fc.boolean()],
  [types.BYTES, fc.uint8Array()],
];
const OTHERS: Column[] = [
  INT,
  [types.TINYINT, fc.integer({ min: -128, max: 127 })],
  [types.BIGINT, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(toLong)],
  [types.FLOAT, fc.float()],
  [types.DOUBLE, fc.double()],
  [types.decimalType(38, 10), fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n).map(toLong)],
  [types.decimalType(38, 10), fc.nat(20).map((zeros) => toLong(10n ** BigInt(zeros)))],
  [types.DATE, fc.integer({ min: -719_162, max: 2_932_896 })],
  [types.timeType(3), fc.nat(86_399_999)],
  [types.timestampType(9), moment],
  [types.timestampLtzType(9), moment],
];
const pair = (a: Column, b: Column): Column => [
  types.rowType([a, b].map(([type], i) => ({ name: `${1 - i}`, type }))),
  fc.tuple(a[1], b[1]),
];
const array = ([type, values]: Column): Column => [types.arrayType(type), fc.array(values)];
const map = ([type, values]: Column): Column => [
  types.mapType(types.STRING, type),
  fc.uniqueArray(fc.tuple(WORD[1], values), { selector: ([key]) => key }),
];

function expectRoundTrip(format: string, given: object, columns: Column[], rows: Row[]): void {
  const options = Object.entries(given).map(
    ([key, value]) => [`${format}.${key}`, `${value}`] as const,
  );
  const table = new TableOptions([["format", format], ...options], "t");
  const fields = columns.map(([type], i) => ({ name: `c${i}`, type }));
  const ofFile = tableFormat(table, fields, "file");
  const file = new FileRecords(ofFile, "in", { lines: () => new TextLines(fileOf(ofFile, rows)) });
  expect([...rows, undefined].map(() => file.next())).toEqual([...rows, undefined]);
  expect(file.notes.filter((note) => !/all empty|decimal commas/.test(note))).toEqual([]);

  const ofMessage = tableFormat(table, fields, "message");
  const [read, write] = [messageReader(ofMessage), messageWriter(ofMessage)];
  for (const row of rows) expect(read(Buffer.from(write(row)))).toEqual([row]);
}

function tables(columns: Column[]) {
  return fc.array(fc.constantFrom(...columns), { minLength: 1, maxLength: 3 }).chain((chosen) => {
    const rows = fc.array(fc.tuple(...chosen.map(([, values]) => values)), { maxLength: 4 });
    return fc.tuple(fc.constant(chosen), rows as fc.Arbitrary<Row[]>);
  });
}

const some = (options: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record({ "ignore-parse-errors": fc.boolean(), ...options }, { requiredKeys: [] });
const RUNS = { seed: 1, numRuns: 150 };

test.each([undefined, "NULL"])(
  "CSV with the null literal %s reads back what it wrote",
  (literal) => {
    const options = some({
      "field-delimiter": fc.constantFrom(";", "|", "\\t", " ", "."),
      "quote-character": fc.constant("'"),
      "escape-character": fc.constantFrom("\\", '"'),
      "array-element-delimiter": fc.constant("~"),
      "allow-comments": fc.boolean(),
      "write-bigdecimal-in-scientific-notation": fc.boolean(),
    });
    const columns = [
      ...(literal ? NEVER_EMPTY.map(orNull) : NEVER_EMPTY),
      ...[...OTHERS, pair(INT, WORD)].map(orNull),
      array(INT),
    ];
    fc.assert(
      fc.property(options, tables(columns), (given, table) =>
        expectRoundTrip("csv", { ...given, ...(literal && { "null-literal": literal }) }, ...table),
      ),
      RUNS,
    );
  },
);

test("JSON reads back what it wrote", () => {
  const options = some({
    "timestamp-format.standard": fc.constant("ISO-8601"),
    "encode.decimal-as-plain-number": fc.boolean(),
    "encode.ignore-null-fields": fc.boolean(),
    "decode.json-parser.enabled": fc.boolean(),
  });
  const single = [...NEVER_EMPTY, ...OTHERS].map(orNull);
  const nested = single.flatMap((each) => [array(each), map(array(each)), pair(each, INT)]);
  fc.assert(
    fc.property(options, tables([...single, ...nested.map(orNull)]), (given, table) =>
      expectRoundTrip("json", given, ...table),
    ),
    RUNS,
  );
});
