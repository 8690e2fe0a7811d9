import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { run } from "../../core/connectors/kafka/test-support/broker.js";
import { TestCluster } from "../../core/connectors/kafka/test-support/cluster.js";
import { fromRoot, Project } from "../test-support/command.js";
import { FlinkCluster, flinkPython } from "./test-support/flink-cluster.js";

const [CONNECTOR, VERSION] = ["flink-sql-connector-kafka", "4.0.1-2.0"];
const JARS = fromRoot("node_modules/.cache/flink-jars");
const kafka = new TestCluster();
const flink = new FlinkCluster();

beforeAll(async () => {
  const artifact = `-Dartifact=org.apache.flink:${CONNECTOR}:${VERSION}`;
  await run("mvn", ["--batch-mode", "dependency:copy", artifact, `-DoutputDirectory=${JARS}`]);
  await flink.start(flinkPython());
});
afterAll(() => flink.stop());

test("with --jar, a Kafka job writes the same on Flink as it does here", async () => {
  const input = await kafka.topic(["a 1", "b 2", "a 3", "a 11"]);
  const [here, there] = [await kafka.topic(), await kafka.topic()];
  const script = readFileSync(fromRoot("bindings/submit/test-support/kafka_pairs.py"), "utf8");
  const project = new Project({ "job.py": script });
  const options = ["--to", flink.address, "--python", flinkPython()];
  const jar = ["--jar", `${JARS}/${CONNECTOR}-${VERSION}.jar`];
  for (const [command, output] of [
    [["run", "job.py"], here],
    [["submit", "job.py", ...options, ...jar, "--"], there],
  ] as const) {
    const { status, stderr } = await project.run([...command, kafka.address, input, output]);
    expect(status, stderr).toBe(0);
    expect((await kafka.peer.values(output)).sort()).toEqual(["a 1, a 3", "a 3, a 11"]);
  }
});
