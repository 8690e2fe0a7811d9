/** What needs no broker. It uses the built package, whose threads start from its files. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { StreamExecutionEnvironment } from "ebbtide";
import { csvSchema, jsonSchema, KafkaSink, KafkaSource } from "ebbtide/kafka";
import { describe, expect, onTestFinished, test } from "vitest";
import { Project, success } from "../../../bindings/test-support/command.js";
import { parseTopicFiles } from "../../connectors/kafka/specs/topic-files.js";
import { TestJob } from "../../connectors/kafka/test-support/jobs.js";

describe("files in place of topics", () => {
  const COLUMNS = { gauge: "string", level: "integer" } as const;

  async function convert(text: string): Promise<string> {
    const project = new Project({ in: text });
    const topicFiles = { in: project.path("in"), out: project.path("new/out") };
    const env = new StreamExecutionEnvironment();
    env
      .fromSource(new KafkaSource({ topics: "in", topicFiles, schema: csvSchema(COLUMNS) }))
      .addSink(new KafkaSink({ topic: "out", topicFiles, schema: jsonSchema(COLUMNS) }));
    await env.execute();
    return readFileSync(topicFiles.out, "utf8");
  }

  test("have a message on each line", async () => {
    expect(await convert('pier,1\r\n"a, b",2\n \n\n')).toBe(
      '{"gauge":"pier","level":1}\n{"gauge":"a, b","level":2}\n',
    );
  });

  test("name a bad message by its line", async () => {
    await expect(convert("pier,1\n\npier,high\n")).rejects.toThrow(/in, line 3.*"high"/);
  });

  test("have their skipped messages counted, once", async () => {
    const topicFiles = { in: new Project({ in: "pier,high\npier,1\npier,low\n" }).path("in") };
    const job = new TestJob("unused");
    const schema = csvSchema(COLUMNS, { skipBadRows: true });
    expect(await job.read({ topics: "in", topicFiles, schema })).toHaveLength(1);
    expect(job.notes).toEqual([expect.stringMatching(/2 rows, the first: skipped .*pier,high/)]);
  });

  test("have their own counts, though their sources share a schema", async () => {
    const schema = csvSchema(COLUMNS, { skipBadRows: true });
    for (const level of ["high", "low"]) {
      const topicFiles = { in: new Project({ in: `pier,${level}\n` }).path("in") };
      const job = new TestJob("unused");
      await job.read({ topics: "in", topicFiles, schema });
      expect(job.notes).toEqual([expect.stringMatching(`1 row: skipped .*pier,${level}`)]);
    }
  });

  test("have the values that a table's format cuts counted", async () => {
    const project = new Project({
      in: '{"level":21.7}\n',
      "job.sql": `
        CREATE TABLE levels (level INT) WITH ('connector' = 'kafka', 'topic' = 'in',
          'properties.bootstrap.servers' = 'unused', 'format' = 'json');
        CREATE TABLE screen (level INT) WITH ('connector' = 'print');
        INSERT INTO screen SELECT * FROM levels;`,
    });
    expect(await project.run(["sql", "--topic", "in=in", "job.sql"])).toMatchObject({
      stdout: "+I[21]\n",
      stderr: expect.stringContaining("21.7 became 21"),
    });
  });

  test("may have commas in their names", () => {
    expect([...parseTopicFiles("a=/x,y.txt,b=/z")]).toEqual([
      ["a", "/x,y.txt"],
      ["b", "/z"],
    ]);
  });
});

describe("ebbtide run --topic", () => {
  const SCRIPT = `
    import os
    from pyflink.common.serialization import SimpleStringSchema
    from pyflink.datastream import StreamExecutionEnvironment
    from pyflink.datastream.connectors.kafka import FlinkKafkaConsumer, FlinkKafkaProducer
    os.chdir("..")
    env = StreamExecutionEnvironment.get_execution_environment()
    settings = (SimpleStringSchema(), {"bootstrap.servers": "unused", "group.id": "g"})
    words = env.add_source(FlinkKafkaConsumer("words", *settings))
    words.map(str.upper).add_sink(FlinkKafkaProducer("shouts", *settings))
    env.execute()`;

  test("runs a script unchanged, with paths that count from where it was started", async () => {
    const project = new Project({ "job.py": SCRIPT, "my words.txt": "ebb\ntide\n" });
    const topics = ["--topic", "words=my words.txt", "--topic=shouts=out.txt"];
    expect(await project.run(["run", ...topics, "job.py"])).toEqual(success());
    expect(readFileSync(project.path("out.txt"), "utf8")).toBe("EBB\nTIDE\n");
  });

  test.for([
    [["words"], "NAME=FILE"],
    [["a b=x"], '"a b"'],
    [["a=x", "a=y"], "two files"],
  ] as const)("refuses %j", async ([entries, message]) => {
    const options = entries.flatMap((entry) => ["--topic", entry]);
    expect(await new Project({ "job.py": "" }).run(["run", ...options, "job.py"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

describe("a broker that is not there", () => {
  const properties = { "default.api.timeout.ms": 50 };

  async function listen() {
    const server = createServer((socket) =>
      socket.resume().end("HTTP/1.1 400 Bad Request\r\n\r\n"),
    );
    onTestFinished(() => void server.close());
    await once(server.listen(0, "127.0.0.1"), "listening");
    return { server, address: `127.0.0.1:${(server.address() as AddressInfo).port}` };
  }

  test("is named by a source and a sink, with the way round", async () => {
    const { server, address } = await listen();
    await once(server.close(), "close");
    const message = new RegExp(`Kafka at ${address}: nothing is listening.*--topic tides=FILE`);
    await expect(new TestJob(address).read({ topics: "tides", properties })).rejects.toThrow(
      message,
    );
    const writing = new TestJob(address).write(["a"], { topic: "tides", properties });
    await expect(writing).rejects.toThrow(message);
  });

  test("is named if something else answers in its place", async () => {
    const { address } = await listen();
    await expect(new TestJob(address).read({ topics: "tides", properties })).rejects.toThrow(
      `Cannot reach Kafka at ${address}`,
    );
  });
});

test.for([
  [{}, "exactly one of `topics`"],
  [{ topics: "a", startingOffsets: "first" }, 'Offsets are "earliest"'],
  [{ topics: "a", startingOffsets: "committed" }, '"group.id" is missing'],
  [{ topics: "a", properties: { "isolation.level": "all" } }, "must be one of read_uncommitted"],
] as const)("a source with the options %j is refused", async ([options, message]) => {
  await expect(new TestJob("unused").read(options as never)).rejects.toThrow(message);
});
