import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { read } from "../../connectors/test-support/folder.js";
import { type ColumnType, type CsvOptions, csv } from "../../entries/files/index.js";
import { fileOf } from "../test-support/formats.js";

const columns = { gauge_id: "string", level: "number" } as const;
const readings = csv(columns);

/** The values of one column with these cells. */
function column(type: ColumnType, cells: string[], options: CsvOptions = {}) {
  const text = ["k;v", ...cells.map((cell) => `k;${cell}`)].join("\n");
  return read(csv({ v: type }, options), text).map(({ v }) => v);
}

describe("layout", () => {
  test.each([
    ["clean", "gauge_id,level\na,1.5\nb,2\n"],
    ["semicolons and decimal commas", "gauge_id;level\na;1,5\nb;2\n"],
    ["tabs", "gauge_id\tlevel\na\t1.5\nb\t2"],
    ["a title", 'Tides, "2024\n\nsep=;\ngauge_id;level\na;1.5\nb;2'],
    ["another case and spaces", " Gauge ID , LEVEL\na,1.5\nb,2"],
    ["padded quotes", 'gauge_id, x, level\n "a", "", "1.5"\nb, , 2'],
    ["blank rows", "\ngauge_id,level\n\na,1.5\n,\n  \nb,2\n,\n"],
    ["other columns and another order", "level,x,gauge_id\n1.5,,a\n2,,b"],
    ["a delimiter after each row", "gauge_id,level\na,1.5,\nb,2,"],
    ["two files joined", "gauge_id,level\na,1.5\n\uFEFFgauge_id,level\nb,2"],
  ])("%s", (_, text) => {
    expect(read(readings, text)).toEqual([
      { gauge_id: "a", level: 1.5 },
      { gauge_id: "b", level: 2 },
    ]);
  });

  test("without a header, columns go by order", () => {
    expect(read(csv(columns, { header: false }), "\na;1")).toEqual([{ gauge_id: "a", level: 1 }]);
  });

  test("without a header, a line break in the first cell does not pass for the rows' ending", () => {
    const texts = (text: string) => read(csv({ v: "string" }, { header: false }), text);
    expect(texts('"a\r\nb"\n"c\r\nd"\n')).toEqual([{ v: "a\r\nb" }, { v: "c\r\nd" }]);
    expect(texts('"a\r\nb"\r\n"c\r\nd"')).toEqual([{ v: "a\nb" }, { v: "c\nd" }]);
  });

  test("a quoted cell may span lines, and later rows keep their line numbers", () => {
    const text = 'gauge_id,level\r\n"a\r\n\r\n""b"",\r\nc",1\r\n';
    expect(read(readings, text)).toEqual([{ gauge_id: 'a\n\n"b",\nc', level: 1 }]);
    expect(() => read(readings, `${text}d,x`)).toThrow('line 6: in "level", "x" is not a number.');
  });

  test.each([
    [
      "gauge_id,height\na,1",
      'line 1: the header has no column "level". It has "gauge_id", "height".',
    ],
    ["a,1\nb,2", "If the file has no header, turn `header` off."],
    ["gauge_id,level,level\na,1,2", 'line 1: the header has several columns called "level".'],
    ["gauge_id,level\na,1,5", "line 2: it has 3 cells, but there are 2 columns."],
    ["gauge_id,level\na", "line 2: it has 1 cell, but there are 2 columns."],
    ["gauge_id,level\na,", 'line 2: in "level", the value is missing.'],
    ['gauge_id,level\n"a"b,1\nc,2', "line 2: a quoted cell goes on after its closing quote."],
    ["gauge_id,level\ncaf\xe9,1", "line 2: it has bytes that are not valid in the charset."],
  ])("%j is refused", (text, message) => {
    expect(() => read(readings, Buffer.from(text, "latin1"))).toThrow(message);
  });

  test("an open quote is never skipped, since good rows would go with it", () => {
    const skipping = csv(columns, { skipBadRows: true });
    expect(() => read(skipping, 'gauge_id,level\n"a,1\nb,2')).toThrow("line 2: a quote opens here");
    expect(() => read(skipping, 'gauge_id,level\n"a,1\n"b",2')).toThrow("line 2: a quoted cell");
  });

  test("an open quote in a long file is refused at the limit", () => {
    const text = `gauge_id,level\n"a\n${`${"x".repeat(998)}""\n`.repeat(16_100)}`;
    expect(() => read(readings, text)).toThrow("line 2: the row that starts here is longer than");
  });
});

describe("numbers", () => {
  test.each([
    ["1,234.5", 1234.5],
    ["1.234,5", 1234.5],
    ["1 234,5", 1234.5],
    ["1'234", 1234],
    ["12,34,567", 1234567],
    ["0,125", 0.125],
    ["(0.5)", -0.5],
    ["0.5-", -0.5],
    ["−1e3", -1000],
    ["１．５", 1.5],
    ["-inf", Number.NEGATIVE_INFINITY],
    ["n/a", null],
  ])("%s is %s", (cell, value) => {
    expect(column("number?", [cell])).toEqual([value]);
  });

  test("1.234 is read as the file's other numbers show", () => {
    expect(column("number", ["1.234", "0,5"])).toEqual([1234, 0.5]);
    expect(column("number", ["1.234", "0.5"])).toEqual([1.234, 0.5]);
    expect(column("number", ["1.234"], { decimalSeparator: "," })).toEqual([1234]);
  });

  test("1.234 alone is refused, and not skipped", () => {
    expect(() => column("number", ["1.234"], { skipBadRows: true })).toThrow("`decimalSeparator`");
  });

  test("a number against the file's habit is bad", () => {
    expect(() => column("number", ["0,5", "1,5", "2.5"])).toThrow('line 4: in "v", "2.5" does not');
  });

  test("integers are exact or refused", () => {
    expect(column("bigint", ["9007199254740993", "12.0"])).toEqual([9007199254740993n, 12n]);
    expect(() => column("integer", ["9007199254740993"])).toThrow('Read it as a "bigint"');
    expect(() => column("bigint", ["9.0072E+15"])).toThrow("its last digits rounded away");
    expect(() => column("integer", ["1.5"])).toThrow('"1.5" is not an integer');
    expect(() => column("bigint", ["9".repeat(1001)])).toThrow("limit of 1000 characters");
  });
});

describe("dates", () => {
  test.each([
    "2024-03-25T14:05:00Z",
    "2024-03-25 14:05",
    "2024-03-25T19:35:00.000+05:30",
    "2024/3/25 14:05:00 UTC",
    "25.03.2024 14:05",
    "25/03/2024 14:05",
    "3/25/2024 2:05 PM",
    "25-Mar-24 14:05",
    "March 25th, 2024 at 2:05 p.m.",
    "Mon, 25 Mar 2024 15:05:00 +0100",
  ])("%s", (cell) => {
    expect(column("timestamp", [cell])).toEqual([Date.UTC(2024, 2, 25, 14, 5)]);
  });

  test("01/02/2024 is read as the file's other dates show, or as told", () => {
    expect(column("date", ["01/02/2024", "13/02/2024"])[0]).toBe("2024-02-01");
    expect(column("date", ["01/02/2024", "02/13/2024"])[0]).toBe("2024-01-02");
    expect(column("date", ["1/2/24"], { dateOrder: "month-first" })).toEqual(["2024-01-02"]);
  });

  test.each([
    ["01/02/2024", "Set `dateOrder`"],
    ["24/01/02", "Set `dateOrder`"],
    ["2023-02-29", "is not a date or time that exists"],
    ["2024-01-01 10:00", "it has a time of day"],
    ["45306", "may count days, seconds or milliseconds"],
  ])("%s is refused", (cell, message) => {
    expect(() => column("date", [cell])).toThrow(message);
  });
});

describe("writing", () => {
  const written = (options: CsvOptions, gauge_id: string, level: number) =>
    fileOf(csv(columns, { ...options, header: false }).choice, [{ gauge_id, level }]);

  test("text that a spreadsheet would run gets an apostrophe, and numbers don't", () => {
    expect(written({}, "=1+1", -1)).toBe("'=1+1,-1\n");
    expect(written({}, "a;=1+1", 0)).toBe('"a;=1+1",0\n');
    expect(written({ escapeFormulas: false }, "=1+1", -1)).toBe("=1+1,-1\n");
  });

  test("a decimal comma can be asked for", () => {
    expect(written({ delimiter: ";", decimalSeparator: "," }, "a", 1.5)).toBe("a;1,5\n");
  });

  test("what is written is read back as it was", () => {
    const gauge_id = fc.string({ unit: fc.constantFrom(..."a ,;\"'=-\t\n🌊") });
    const level = fc.double().map((n) => n + 0);
    fc.assert(
      fc.property(fc.array(fc.record({ gauge_id, level })), (rows) => {
        expect(read(readings, fileOf(readings.choice, rows))).toEqual(rows);
      }),
      { seed: 1 },
    );
  });
});

test("a record of empty values is read back, and a spreadsheet's blank rows are not", () => {
  const notes = csv({ a: "string", n: "number?" });
  const rows = [
    { a: "", n: null },
    { a: " ", n: null },
    { a: "x\r\ny", n: 1 },
  ];
  expect(read(notes, `${fileOf(notes.choice, rows)},\n\n"",""\n`)).toEqual(rows);
  expect(read(csv({ a: "string" }), 'a\n""\n\nx')).toEqual([{ a: "" }, { a: "x" }]);
});
