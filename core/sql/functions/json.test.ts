/** The values and types are those that Flink 2.1 gives. */
import { expect, test } from "vitest";
import { type Case, evaluated } from "../test-support/expressions.js";

test.for<Case>([
  ["JSON_VALUE(j, '$.a')", "1", "STRING"],
  ["JSON_VALUE(j, '$.a' RETURNING INTEGER)", "1", "INT"],
  ["JSON_VALUE(j, '$.b.c[1]' RETURNING DOUBLE)", "2.5", "DOUBLE"],
  ["JSON_VALUE(j, '$.t' RETURNING BOOLEAN)", "TRUE", "BOOLEAN"],
  ["JSON_VALUE(j, '$.b')", null, "STRING"],
  ["JSON_VALUE(j, 'lax $.zz' DEFAULT 'e' ON EMPTY)", "e", "STRING"],
  ["JSON_VALUE(j, 'strict $.zz' DEFAULT 'r' ON ERROR)", "r", "STRING"],
  ["JSON_VALUE(j, '$.n')", null, "STRING"],
  ["JSON_VALUE('bad', '$.a')", null, "STRING"],
  ["JSON_QUERY(j, '$.b')", '{"c":[1,2.5,"x"]}', "STRING"],
  ["JSON_QUERY(j, '$.b.c[*]')", '[1,2.5,"x"]', "STRING"],
  ["JSON_QUERY(j, '$.a')", null, "STRING"],
  ["JSON_QUERY(j, '$.a' WITH CONDITIONAL ARRAY WRAPPER)", "[1]", "STRING"],
  ["JSON_QUERY(j, '$.b.c' RETURNING ARRAY<STRING>)", "[1, 2.5, x]", "ARRAY<STRING>"],
  ["JSON_QUERY(j, 'lax $.z' EMPTY OBJECT ON EMPTY)", "{}", "STRING"],
  ["JSON_EXISTS(j, '$.b.c[2]')", "TRUE", "BOOLEAN"],
  ["JSON_EXISTS(j, '$.z')", "FALSE", "BOOLEAN"],
  ["JSON_EXISTS(j, '$.n')", "FALSE", "BOOLEAN"],
  ["j IS JSON", "TRUE", "BOOLEAN NOT NULL"],
  ["s IS JSON", "FALSE", "BOOLEAN NOT NULL"],
  ["j IS JSON ARRAY", "FALSE", "BOOLEAN NOT NULL"],
  [
    "JSON_OBJECT('b' VALUE i, 'a' VALUE ns, 'c' VALUE a)",
    '{"a":null,"b":7,"c":[3,1,2]}',
    "STRING NOT NULL",
  ],
  ["JSON_OBJECT(KEY 'k' VALUE ns ABSENT ON NULL)", "{}", "STRING NOT NULL"],
  ["JSON_OBJECT('o': JSON_OBJECT('x': 1))", '{"o":{"x":1}}', "STRING NOT NULL"],
  ["JSON_OBJECT()", "{}", "STRING NOT NULL"],
  ["JSON_ARRAY(i, s, ns, d)", '[7,"Hello World",2.5]', "STRING NOT NULL"],
  ["JSON_ARRAY(ns NULL ON NULL)", "[null]", "STRING NOT NULL"],
  ["JSON_STRING(mp)", '{"a":1,"b":2}', "STRING NOT NULL"],
  ["JSON_STRING(s)", '"Hello World"', "STRING NOT NULL"],
  ["JSON_QUOTE('a\"b')", '"a\\"b"', "STRING NOT NULL"],
  ["JSON_UNQUOTE('\"a\\nb\"')", "a\nb", "STRING NOT NULL"],
  ["JSON_OBJECT('k' VALUE JSON('{\"z\":1,\"a\":2}'))", '{"k":{"a":2,"z":1}}', "STRING NOT NULL"],
  ['JSON_VALUE(\'{"a":[{"k":1,"v":"x"},{"k":2,"v":"y"}]}\', \'$.a.length()\')', "2", "STRING"],
])("JSON: %s", async (expected) => {
  expect(await evaluated(expected[0])).toEqual(expected);
});
