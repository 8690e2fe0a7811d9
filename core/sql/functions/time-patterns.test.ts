/** Each field of a pattern is read, or the text is refused. The session's zone is Berlin's. */
import { expect, test } from "vitest";
import { evaluated } from "../test-support/expressions.js";

type Reading = [text: string, pattern: string, expected: string | null];

const called = async (name: string, ...args: string[]) =>
  (await evaluated(`${name}(${args.map((arg) => `'${arg.replaceAll("'", "''")}'`)})`))[1];
const timeOf = async (name: string, text: string, pattern: string) =>
  (await called(name, text, pattern))?.replace(/( 00:00)?:00\.000$/, "") ?? null;

test.for<Reading>([
  ["2023-08-09 17:45:00", "yyyy-MM-dd hh:mm:ss", "2023-08-09 17:45"],
  ["09.08.2023 17:45", "dd.MM.yyyy hh:mm", null],
  ["09.08.2023 05:45 PM", "dd.MM.yyyy hh:mm a", "2023-08-09 17:45"],
  ["09.08.2023 12:45 AM", "dd.MM.yyyy hh:mm a", "2023-08-09 00:45"],
  ["09.08.2023 17:45 AM", "dd.MM.yyyy hh:mm a", null],
  ["09.08.2023 05:45 PM", "dd.MM.yyyy HH:mm a", null],
  ["09.08.2023 17:45", "dd.MM.yyyy KK:mm", null],
  ["09.08.2023 25:45", "dd.MM.yyyy kk:mm", null],
  ["09.08.2023 24:00", "dd.MM.yyyy HH:mm", "2023-08-10"],
  ["2023-08-09 17:45:00", "yyyy-mm-dd HH:mm:ss", "2023-08-09 17:45"],
  ["2023-08-09 17:11:00", "yyyy-MM-dd HH:MM:ss", "2023-08-09 17:11"],
  ["2023-08-09", "yyyy-MM-DD", "2023-08-09"],
  ["2023-221", "yyyy-DD", "2023-08-09"],
  ["2023-366", "yyyy-DDD", null],
  ["2023-32-Wed", "YYYY-ww-EEE", "2023-08-09"],
  ["Mon 09.08.2023", "EEE dd.MM.yyyy", null],
  ["23.08.09", "y.MM.dd", "0023-08-09"],
  ["09.08.2023", "[dd.MM.yyyy][yyyy/MM/dd]", "2023-08-09"],
  ["[09.08.2023]", "'['dd.MM.yyyy']'", "2023-08-09"],
  ["09.08.2023 745", "dd.MM.yyyy Hmm", "2023-08-09 07:45"],
])("as in Flink, TO_TIMESTAMP reads %s by %s", async ([text, pattern, expected]) => {
  expect(await timeOf("TO_TIMESTAMP", text, pattern)).toBe(expected);
});

test.for<[name: string, ...Reading]>([
  ["TO_TIMESTAMP", "2023-08-09 05:45", "yyyy-MM-dd hh:mm", "2023-08-09 05:45"],
  ["TO_TIMESTAMP", "2023-08-09 12:45", "yyyy-MM-dd hh:mm", "2023-08-09 12:45"],
  ["TO_TIMESTAMP", "2023-08-09", "YYYY-MM-DD", "2023-08-09"],
  ["TO_TIMESTAMP", "2023-32", "YYYY-ww", "2023-08-06"],
  ["TO_TIMESTAMP", "2023-Q3", "yyyy-QQQ", "2023-07-01"],
  ["TO_DATE", "2023-08-09", "YYYY-MM-DD", "2023-08-09"],
  ["TO_TIMESTAMP_LTZ", "2023-08-09 12:00+05:30", "yyyy-MM-dd HH:mmXXX", "2023-08-09 08:30"],
])("%s keeps a field that Flink drops from %s by %s", async ([name, text, pattern, expected]) => {
  expect(await timeOf(name, text, pattern)).toBe(expected);
});

test.for<[expected: string, name: string, ...args: string[]]>([
  ["2023-08-08", "TO_DATE", "2023-08-09 01:00+08", "yyyy-MM-dd HH:mmX"],
  ["2023-08-06", "TO_DATE", "2023-32", "YYYY-ww"],
  ["2023-08-10", "TO_DATE", "2023-32-4", "YYYY-ww-u"],
  ["0023-08-09", "TO_DATE", "23-08-09", "yyy-MM-dd"],
  ["2023-08-09", "TO_DATE", "2023- 8- 9", "yyyy-MM-dd"],
  ["61200", "UNIX_TIMESTAMP", "17 Z", "hh X"],
  ["0", "UNIX_TIMESTAMP", "12 Z", "hh X"],
  ["2023-10-29 01:30:00", "CONVERT_TZ", "2023-10-29 02:30:00", "Europe/Berlin", "UTC"],
])("the lenient dialect gives %s for %s of %s", async ([expected, name, ...args]) => {
  expect(await called(name, ...args)).toBe(expected);
});

test("quarters, narrow names and offsets are written as in Java", async () => {
  const [, text] = await evaluated("DATE_FORMAT(lt, 'QQQ, QQQQ, eee, MMMMM, XXXX, ZZZZ, ZZZZZ')");
  expect(text).toBe("Q1, 1st quarter, Sun, M, +0200, GMT+02:00, +02:00");
});
