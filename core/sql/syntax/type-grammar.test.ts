import { expect, test } from "vitest";
import { parseType } from "./parser.js";

test.for([
  ["integer", "INT"],
  ["DOUBLE PRECISION", "DOUBLE"],
  ["VARCHAR", "STRING"],
  ["CHAR", "CHAR(1)"],
  ["NUMERIC", "DECIMAL(10, 0)"],
  ["TIMESTAMP", "TIMESTAMP(6)"],
  ["TIMESTAMP(3) WITH LOCAL TIME ZONE", "TIMESTAMP_LTZ(3)"],
  ["INT NOT NULL ARRAY", "ARRAY<INT NOT NULL>"],
  ["ROW(a INT 'a comment')", "ROW<a INT>"],
])("%s is %s", ([written, meant]) => expect(parseType(written)).toEqual(parseType(meant)));

test("NOT NULL belongs to the type right before it", () => {
  expect(parseType("ARRAY<ARRAY<INT> NOT NULL>")).toMatchObject({
    nullable: true,
    element: { nullable: false, element: { kind: "INT", nullable: true } },
  });
});

test("a row's field may be named by a keyword", () => {
  expect(parseType("ROW<from INT>")).toMatchObject({ fields: [{ name: "from" }] });
});
