import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Project } from "../test-support/command.js";

const JOB = `
from ebbtide import connectors as c
from pyflink.table import EnvironmentSettings, TableEnvironment

class Numbers(c.Format):
    def from_table_options(self, table):
        return table.options.required(table.prefix + "separator").encode()

    def decoder(self, separator):
        return c.Decoder(lambda data: [(int(n),) for n in data.split(separator)])

    def encoder(self, separator):
        return c.Encoder(lambda row: b"%d" % row.n)

c.register_format("numbers", Numbers())
tables = TableEnvironment.create(EnvironmentSettings.in_streaming_mode())
for name in "ab":
    tables.execute_sql(f"""CREATE TABLE {name} (n INT) WITH (
        'connector' = 'kafka', 'topic' = '{name}', 'properties.bootstrap.servers' = 'unused',
        'scan.startup.mode' = 'earliest-offset', 'scan.watermark.idle-timeout' = '1 min',
        'value.format' = 'numbers', 'value.numbers.separator' = ';')""")
tables.execute_sql("INSERT INTO b SELECT n + 1 FROM a").wait()
`;

test("Kafka tables read and write a format that is written in Python", async () => {
  const project = new Project({ "job.py": JOB, a: "1;2\n3\n" });
  const { status, stderr } = await project.run([
    "run",
    "--topic",
    "a=a",
    "--topic",
    "b=b",
    "job.py",
  ]);
  expect(status, stderr).toBe(0);
  expect(readFileSync(project.path("b"), "utf8")).toBe("2\n3\n4\n");
});
