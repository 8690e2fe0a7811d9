import { describe, expect, test } from "vitest";
import { columnTypes, planOf } from "./test-support/plans.js";

describe("the type of", () => {
  test.for([
    ["-2147483648", "INT NOT NULL"],
    ["2147483648", "BIGINT NOT NULL"],
    ["1.50", "DECIMAL(3, 2) NOT NULL"],
    ["1e0", "DOUBLE NOT NULL"],
    ["'ebb'", "CHAR(3) NOT NULL"],
    ["id + 1", "INT NOT NULL"],
    ["id + big", "BIGINT"],
    ["big IS NULL", "BOOLEAN NOT NULL"],
    ["CASE WHEN id > 0 THEN id END", "INT"],
    ["CAST(id AS STRING)", "STRING NOT NULL"],
    ["(SELECT MAX(b) FROM r)", "INT"],
    ["EXISTS (TABLE r)", "BOOLEAN NOT NULL"],
    ["id IN (SELECT k FROM r)", "BOOLEAN"],
    ["COUNT(big)", "BIGINT NOT NULL"],
    ["SUM(price)", "DECIMAL(38, 2)"],
  ])("%s is %s", ([item, type]) => expect(columnTypes(`SELECT ${item} FROM t`)).toEqual([type]));
});

test("-0e0 is plain zero, as in Flink", () => {
  expect(planOf("SELECT -0e0 FROM t")).toMatchObject({ expressions: [{ value: 0 }] });
});

describe("a column that is never null", () => {
  test("has a maximum in each group", () => {
    expect(columnTypes("SELECT MAX(id) FROM t GROUP BY big")).toEqual(["INT NOT NULL"]);
  });

  test("may have none over the whole table, which may be empty", () => {
    expect(columnTypes("SELECT MAX(id) FROM t")).toEqual(["INT"]);
  });

  test("may be null as a key that a grouping set lacks", () => {
    expect(columnTypes("SELECT id FROM t GROUP BY ROLLUP (id)")).toEqual(["INT"]);
  });

  test.for<[string, string[]]>([
    ["INNER", ["INT NOT NULL", "INT NOT NULL"]],
    ["LEFT", ["INT NOT NULL", "INT"]],
    ["RIGHT", ["INT", "INT NOT NULL"]],
    ["FULL", ["INT", "INT"]],
  ])("on both sides of %s JOIN gives %j", ([type, types]) => {
    expect(columnTypes(`SELECT x.id, y.id FROM t x ${type} JOIN t y ON TRUE`)).toEqual(types);
  });
});

test("a union's column holds the values of each input", () => {
  expect(columnTypes("SELECT id FROM t UNION ALL SELECT big FROM t")).toEqual(["BIGINT"]);
});

test("a column of VALUES holds the values of each row", () => {
  expect(columnTypes("VALUES (10, 'a'), (0.5, 'abc')")).toEqual([
    "DECIMAL(11, 1) NOT NULL",
    "VARCHAR(3) NOT NULL",
  ]);
});

test("a union of columns with no common type is refused", () => {
  expect(() => planOf("SELECT id FROM t UNION ALL SELECT tag FROM t")).toThrow(/INT.*ROW/);
});
