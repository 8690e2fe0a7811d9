/** Python and SQL against the broker. The other files use the TypeScript API, on the same client. */
import { expect, test } from "vitest";
import { Project, success } from "../../../bindings/test-support/command.js";
import { TestCluster } from "./test-support/cluster.js";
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
