/** Python and SQL against the broker. The other files use the TypeScript API, on the same client. */
import { describe, expect, test } from "vitest";
import { Project, success } from "../../../bindings/test-support/command.js";
import { ANY_TIME, TestCluster } from "./test-support/cluster.js";
import { eventually } from "./test-support/jobs.js";

const kafka = new TestCluster();

test("Python's older source and sink pass messages on as they come, and commit offsets", async () => {
  const [input, output] = [await kafka.topic(["ebb"]), await kafka.topic()];
  const job = new Project({
    "job.py": `
      from pyflink.common.serialization import SimpleStringSchema
      from pyflink.datastream import StreamExecutionEnvironment
      from pyflink.datastream.connectors.kafka import FlinkKafkaConsumer, FlinkKafkaProducer
      env = StreamExecutionEnvironment.get_execution_environment().enable_checkpointing(50)
      servers = {"bootstrap.servers": "${kafka.address}"}
      source = FlinkKafkaConsumer("${input}", SimpleStringSchema(), {**servers, "group.id": "py"})
      shouts = env.add_source(source.set_start_from_earliest()).map(str.upper)
      shouts.add_sink(FlinkKafkaProducer("${output}", SimpleStringSchema(), servers))
      env.execute()`,
  }).start();
  await eventually(() => kafka.peer.values(output)).toEqual(["EBB"]);
  await kafka.peer.send(input, ["marée"]);
  await eventually(() => kafka.peer.values(output)).toEqual(["EBB", "MARÉE"]);
  await eventually(() => kafka.peer.offsets("py")).toEqual({ [`${input}-0`]: 2 });
  job.child.kill("SIGINT");
  expect((await job.outcome).stderr).toContain("KeyboardInterrupt");
});

test("SQL reads a kafka table with its metadata, and writes an upsert-kafka one", async () => {
  const levels = [3, 4].map((level) => `{"gauge": "pier", "level": ${level}}`);
  const [input, output] = [await kafka.topic(levels), await kafka.topic()];
  const servers = `'properties.bootstrap.servers' = '${kafka.address}'`;
  const project = new Project({
    "job.sql": `
      CREATE TABLE levels (gauge STRING, level INT, place BIGINT METADATA FROM 'offset' VIRTUAL)
      WITH ('connector' = 'kafka', 'topic' = '${input}', ${servers}, 'format' = 'json',
        'scan.startup.mode' = 'earliest-offset', 'scan.bounded.mode' = 'latest-offset');
      CREATE TABLE totals (gauge STRING, total INT, place BIGINT, PRIMARY KEY (gauge) NOT ENFORCED)
      WITH ('connector' = 'upsert-kafka', 'topic' = '${output}', ${servers},
        'key.format' = 'raw', 'value.format' = 'csv');
      INSERT INTO totals SELECT gauge, SUM(level), MAX(place) FROM levels GROUP BY gauge;`,
  });
  expect(await project.run(["sql", "job.sql"])).toEqual(success());
  expect(await kafka.peer.read(output)).toMatchObject([
    { key: "pier", value: "pier,3,0" },
    { key: "pier", value: "pier,7,1" },
  ]);
});

test("Python keeps null apart from empty, and timestamps up to the last", async () => {
  const times = [2 ** 40, 0, "9223372036854775807"];
  const input = await kafka.topic([], 1, ANY_TIME);
  await kafka.peer.send(input, [
    { value: null },
    ...["", "none", "é"].map((value, i) => ({ value, timestamp: times[i] })),
  ]);
  const output = await kafka.topic([], 1, ANY_TIME);
  const project = new Project({
    "job.py": `
      from pyflink.common import WatermarkStrategy
      from pyflink.common.serialization import SerializationSchema, SimpleStringSchema
      from pyflink.datastream import StreamExecutionEnvironment
      from pyflink.datastream.connectors.kafka import *
      class Nullable(SerializationSchema):
          def serialize(self, text):
              return None if text == "none" else text.encode()
      source = KafkaSource.builder().set_bootstrap_servers("${kafka.address}").set_topics("${input}")
      source.set_value_only_deserializer(SimpleStringSchema())
      source.set_bounded(KafkaOffsetsInitializer.latest())
      records = KafkaRecordSerializationSchema.builder().set_topic("${output}")
      records.set_key_serialization_schema(Nullable()).set_value_serialization_schema(Nullable())
      sink = KafkaSink.builder().set_bootstrap_servers("${kafka.address}")
      env = StreamExecutionEnvironment.get_execution_environment()
      texts = env.from_source(source.build(), WatermarkStrategy.no_watermarks(), "texts")
      texts.sink_to(sink.set_record_serializer(records.build()).build())
      env.execute()`,
  });
  expect(await project.run()).toEqual(success());
  expect(await kafka.peer.read(output)).toMatchObject(
    ["", null, "é"].map((text, i) => ({ key: text, value: text, timestamp: times[i] })),
  );
});

test.for(["job.sql", "job.py"])(
  "%s, which never ends, counts the values that it cuts",
  async (file) => {
    const topic = await kafka.topic(['{"n": 1.5}', '{"n": 2}', '{"n": 3.5}']);
    const job = new Project({
      "job.sql": `
      CREATE TABLE t (n INT) WITH ('connector' = 'kafka', 'topic' = '${topic}', 'format' = 'json',
        'properties.bootstrap.servers' = '${kafka.address}', 'scan.startup.mode' = 'earliest-offset');
      CREATE TABLE screen (n INT) WITH ('connector' = 'print');
      INSERT INTO screen SELECT n FROM t;`,
      "job.py": `
      from pyflink.common import Types
      from pyflink.datastream import StreamExecutionEnvironment
      from pyflink.datastream.connectors.kafka import FlinkKafkaConsumer
      from pyflink.datastream.formats.json import JsonRowDeserializationSchema
      env = StreamExecutionEnvironment.get_execution_environment()
      rows = JsonRowDeserializationSchema.builder().type_info(Types.ROW_NAMED(["n"], [Types.INT()]))
      settings = {"bootstrap.servers": "${kafka.address}", "group.id": "cuts"}
      env.add_source(FlinkKafkaConsumer("${topic}", rows.build(), settings).set_start_from_earliest()).print()
      env.execute()`,
    }).start([file === "job.sql" ? "sql" : "run", file]);
    let errors = "";
    job.child.stderr?.on("data", (text) => {
      errors += text;
    });
    await eventually(async () => errors).toContain('2 in "n", the first: 1.5 became 1.');
    job.child.kill("SIGINT");
    expect((await job.outcome).stderr.match(/not read as written/g)).toHaveLength(1);
  },
);

describe("NULL and empty in SQL", () => {
  const NULL = "CAST(NULL AS STRING)";
  const HEADERS = "h MAP<STRING, BYTES> METADATA FROM 'headers'";

  function run(
    topic: string,
    columns: string,
    [key, value]: string[],
    statement: string,
    more = "",
  ) {
    const job = `
      CREATE TABLE t (k STRING, ${columns}) WITH ('connector' = 'kafka', 'topic' = '${topic}',
        'properties.bootstrap.servers' = '${kafka.address}', 'key.format' = '${key}',
        'key.fields' = 'k', 'value.format' = '${value}', 'value.fields-include' = 'EXCEPT_KEY',
        'scan.startup.mode' = 'earliest-offset', 'scan.bounded.mode' = 'latest-offset'${more});
      CREATE TABLE screen (k STRING, v STRING) WITH ('connector' = 'print');
      ${statement};`;
    return new Project({ "job.sql": job }).run(["sql", "job.sql"]);
  }
  const SHOW = "INSERT INTO screen SELECT k, v FROM t";

  test.for([
    ["raw", [null, null], ["", ""], "+I[null, null]"],
    ["json", ['{"k":null}', '{"v":null}'], ['{"k":""}', '{"v":""}'], "+I[null, null]"],
    ["csv", ["", ""], ["", ""], "+I[, ]"],
  ] as const)(
    "%s writes them as Flink does, and reads both back",
    async ([format, ...expected]) => {
      const [ofNull, ofEmpty, nullRow] = expected;
      const topic = await kafka.topic();
      const insert = `INSERT INTO t VALUES (${NULL}, ${NULL}), ('', ''); ${SHOW}`;
      expect(await run(topic, "v STRING", [format, format], insert)).toEqual(
        success(nullRow, "+I[, ]"),
      );
      const written = await kafka.peer.read(topic);
      expect(written.map(({ key, value }) => [key, value])).toEqual([ofNull, ofEmpty]);
    },
  );

  test.for(["json", "csv"])(
    "%s makes no row without a value, and keeps one without a key",
    async (format) => {
      const [key, value] = format === "json" ? ['{"k":"a"}', '{"v":"b"}'] : ["a", "b"];
      const topic = await kafka.topic([{ value }, { key, value: null }, { value }, { key, value }]);
      expect(await run(topic, "v STRING", [format, format], SHOW)).toEqual(
        success("+I[null, b]", "+I[null, b]", "+I[a, b]"),
      );
    },
  );

  test("an empty message is too short for two columns of CSV", async () => {
    const topic = await kafka.topic(["", "b,c"]);
    const read = (more?: string) => run(topic, "v STRING, w STRING", ["raw", "csv"], SHOW, more);
    expect((await read()).stderr).toContain("expected 2 cells of CSV");
    expect(await read(", 'value.csv.ignore-parse-errors' = 'true'")).toMatchObject({
      stdout: "+I[null, b]\n",
      stderr: expect.stringContaining('1 row: skipped the message ""'),
    });
  });

  test("a NULL in the headers' map makes no header, but a null header is read", async () => {
    const topic = await kafka.topic([{ value: "", headers: { n: null } }]);
    const headers = `MAP['n', CAST(NULL AS BYTES), 'e', CAST('' AS BYTES), ${NULL}, X'7A']`;
    const statements = `INSERT INTO t VALUES ('k', 'v', ${headers});
      INSERT INTO screen SELECT MAP_KEYS(h)[1], CAST(MAP_VALUES(h)[1] AS STRING) FROM t`;
    const outcome = await run(topic, `v STRING, ${HEADERS}`, ["raw", "raw"], statements);
    expect(outcome).toEqual(success("+I[n, null]", "+I[e, ]"));
    expect((await kafka.peer.read(topic))[1].headers).toEqual({ e: "" });
  });

  test("a timestamp before 1970 is refused, and not replaced by the present", async () => {
    const columns = "v STRING, sent TIMESTAMP_LTZ(3) METADATA FROM 'timestamp'";
    const insert = "INSERT INTO t VALUES ('k', 'v', TIMESTAMP '1969-12-31 23:59:59')";
    expect(await run(await kafka.topic(), columns, ["raw", "raw"], insert)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("-1000 ms, and a Kafka message cannot have one before 1970"),
    });
  });
});
