import { expect, test } from "vitest";
import type { CreateTable } from "./ast.js";
import { parseStatement } from "./parser.js";

const schemaOf = (elements: string) =>
  (parseStatement(`CREATE TABLE t (${elements})`) as CreateTable).table.schema;

test("a column is physical, computed or metadata", () => {
  expect(schemaOf("a INT, b AS a + 1, c INT METADATA FROM 'size' VIRTUAL")?.columns).toMatchObject([
    { name: "a", kind: "physical" },
    { name: "b", kind: "computed" },
    { name: "c", kind: "metadata", key: "size", virtual: true },
  ]);
});

test("a column may be called watermark", () => {
  expect(schemaOf("watermark INT")).toMatchObject({ columns: [{ name: "watermark" }] });
});

test.for(["a INT PRIMARY KEY NOT ENFORCED", "a INT, PRIMARY KEY (a) NOT ENFORCED"])(
  "%s declares a key",
  (elements) => expect(schemaOf(elements)?.primaryKey?.columns).toEqual(["a"]),
);

test("a watermark's text is spelled as Flink shows it", () => {
  const schema = schemaOf("WATERMARK FOR ts AS ts-interval '5' seconds");
  expect(schema?.watermark?.text).toBe("`ts` - INTERVAL '5' SECOND");
});

test.for([
  ["CREATE VIEW v", "fail"],
  ["CREATE VIEW IF NOT EXISTS v", "ignore"],
  ["CREATE OR REPLACE VIEW v", "replace"],
])("if the view exists, %s is to %s", ([start, ifExists]) => {
  expect(parseStatement(`${start} AS SELECT 1`)).toMatchObject({ ifExists });
});

test("a view keeps its query as it was written", () => {
  expect(parseStatement("CREATE VIEW v AS select  1 ; -- one")).toMatchObject({
    text: "select  1",
  });
});

test.for([
  ["INSERT INTO t (a) (SELECT 1)", ["a"]],
  ["INSERT INTO t PARTITION (p = 1) (a) SELECT 1", ["a"]],
  ["INSERT INTO t (SELECT a)", undefined],
] as const)("%s names the columns %j", ([sql, columns]) => {
  expect(parseStatement(sql)).toMatchObject({ kind: "insert", columns });
});

test("a statement set is one statement, whatever its semicolons", () => {
  const sql = "EXECUTE STATEMENT SET BEGIN INSERT INTO a TABLE t; INSERT INTO b TABLE t; END;";
  expect(parseStatement(sql)).toMatchObject({
    inserts: [{ path: { parts: ["a"] } }, { path: { parts: ["b"] } }],
  });
});

test.for(["SET 'time-zone.id' = 'Asia/Tokyo'", "SET time-zone.id = Asia/Tokyo"])(
  "%s has a key and a value",
  (sql) => expect(parseStatement(sql)).toMatchObject({ key: "time-zone.id", value: "Asia/Tokyo" }),
);
