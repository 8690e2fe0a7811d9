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
  [
    `JSON_QUERY('{"z":{"b":1,"a":2},"9":0,"10":0}', '$')`,
    '{"10":0,"9":0,"z":{"a":2,"b":1}}',
    "STRING",
  ],
  [
    `JSON_QUERY('[{"b":1,"a":2}]', '$' RETURNING ARRAY<STRING>)`,
    '[{"a":2,"b":1}]',
    "ARRAY<STRING>",
  ],
  [`JSON_QUERY('{"7":"first","3":"second"}', '$.*')`, '["first","second"]', "STRING"],
  ["JSON_QUERY('[2e3,0.00000005,-0,-0.0,1.50]', '$')", "[2E+3,5E-8,0,0.0,1.50]", "STRING"],
  [`JSON_QUERY('["\\u001b"]', '$')`, '["\\u001B"]', "STRING"],
  ["JSON_QUERY(j, '$[''t'',''a'',''z'']')", '{"a":1,"t":true}', "STRING"],
  ["JSON_QUERY(j, '$.z[*]')", null, "STRING"],
  ["JSON_QUERY(j, 'lax $.z[*]')", "[]", "STRING"],
  ["JSON_EXISTS(j, '$.z[0:2]')", "FALSE", "BOOLEAN"],
  ["JSON_VALUE('[25e-1]', '$[0]')", "2.5", "STRING"],
  ["JSON_VALUE('[4] and more', '$[0]')", "4", "STRING"],
  ["JSON_VALUE('null', 'lax $.a' DEFAULT 'r' ON ERROR)", "r", "STRING"],
  ["JSON_VALUE(s, '$.a' RETURNING INT NULL ON ERROR)", null, "INT"],
  ["JSON_VALUE(j, '$.z' RETURNING INT NULL ON EMPTY DEFAULT 3 ON ERROR)", "3", "INT"],
  ["JSON_VALUE(j, 'lax $.z' DEFAULT 'r' ON ERROR DEFAULT 'e' ON EMPTY)", "e", "STRING"],
  ["JSON_QUERY(j, '$.z' RETURNING ARRAY<STRING> NULL ON ERROR)", null, "ARRAY<STRING>"],
  ["JSON_QUERY(j, '$.b' RETURNING ARRAY<STRING> EMPTY ARRAY ON ERROR)", "[]", "ARRAY<STRING>"],
  [
    "JSON_ARRAY(1e10, 12345678.9e0, f, 0.00000001)",
    "[1.0E+10,12345678.9,1.100000023841858,1E-8]",
    "STRING NOT NULL",
  ],
  [`JSON_UNQUOTE(' "a"')`, ' "a"', "STRING NOT NULL"],
])("JSON: %s", async (expected) => {
  expect(await evaluated(expected[0])).toEqual(expected);
});

test("text after a value is not JSON, though Flink takes it for that", async () => {
  expect((await evaluated("'4 Quay Road' IS JSON"))[1]).toBe("FALSE");
});

test.for([
  ["JSON_VALUE(j, '$.b.c' RETURNING ARRAY<STRING>)", "Use JSON_QUERY"],
  ["JSON_QUERY(j, '$.b.c' RETURNING ARRAY<INT>)", "STRING or ARRAY<STRING>"],
  ["JSON_QUERY(j, '$.b' RETURNING ARRAY<STRING> ERROR ON ERROR)", "found no array"],
])("%s is an error", async ([expression, reason]) => {
  await expect(evaluated(expression)).rejects.toThrow(reason);
});
