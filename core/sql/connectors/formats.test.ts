import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../connectors/test-support/folder.js";
import { nodeConnectors } from "../node.js";
import { Shop } from "../test-support/queries.js";

const files = (path: string, format: string, options: string[]) =>
  `WITH (${["'connector' = 'filesystem'", `'path' = '${path}'`, `'format' = '${format}'`, ...options]})`;

async function written(format: string, ...options: string[]): Promise<string> {
  const folder = folderWith();
  await new Shop("batch", { connectors: nodeConnectors }).run(`
    CREATE TABLE t ${files(folder, format, options)} AS
    SELECT CAST(NULL AS STRING) z, 'a,"b' q, price * 100 p, ts, n > 1 b, ARRAY[n, 1] a FROM orders WHERE id = 1`);
  return readFileSync(join(folder, readdirSync(folder)[0]), "utf8");
}

async function read(format: string, columns: string, text: string, ...options: string[]) {
  const shop = new Shop("batch", { connectors: nodeConnectors });
  await shop.run(`CREATE TABLE t (${columns}) ${files(folderWith({ in: text }), format, options)}`);
  return shop.rows("TABLE t");
}

test("CSV is written as Flink writes it", async () => {
  expect(await written("csv")).toBe(',"a,""b",1.5E+2,"2024-01-01 00:00:01",true,2;1\n');
  const options = [
    "'csv.field-delimiter' = '|'",
    "'csv.null-literal' = 'NA'",
    "'csv.disable-quote-character' = 'true'",
  ];
  expect(await written("csv", ...options)).toBe('NA|a,"b|1.5E+2|2024-01-01 00:00:01|true|2;1\n');
});

test("JSON is written as Flink writes it", async () => {
  expect(await written("json")).toBe(
    '{"z":null,"q":"a,\\"b","p":1.5E+2,"ts":"2024-01-01 00:00:01","b":true,"a":[2,1]}\n',
  );
  const options = [
    "'json.timestamp-format.standard' = 'ISO-8601'",
    "'json.encode.ignore-null-fields' = 'true'",
  ];
  expect(await written("json", ...options)).toBe(
    '{"q":"a,\\"b","p":1.5E+2,"ts":"2024-01-01T00:00:01","b":true,"a":[2,1]}\n',
  );
});

test("with ignore-parse-errors, a bad value is NULL and a row that is too long is skipped", async () => {
  const text = 'id,name\n1,"x,""y"\n2\n3,a,extra\n';
  expect(await read("csv", "a INT, b STRING", text, "'csv.ignore-parse-errors' = 'true'")).toEqual([
    "null name",
    '1 x,"y',
    "2 null",
  ]);
});

test("JSON fields go by name, and a STRING takes any value", async () => {
  const text = '{"b":{"x": 1},"a":"9007199254740993","other":0}\n{}\n';
  expect(await read("json", "a BIGINT, b STRING", text)).toEqual([
    '9007199254740993 {"x":1}',
    "null null",
  ]);
});

test("raw gives each line, and metadata its file", async () => {
  const columns = "line STRING, origin STRING METADATA FROM 'file.name'";
  expect(await read("raw", columns, "a,b\n{c\n")).toEqual(["a,b in", "{c in"]);
});
