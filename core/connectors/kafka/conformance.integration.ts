/** The built package's connector, whose threads start from its files, on a broker. */
import { type Connector, checkSink, checkSource } from "ebbtide/connectors";
import { nodeConnectors } from "ebbtide/sql/node";
import { expect, test } from "vitest";
import { TestCluster } from "./test-support/cluster.js";
import { copyThroughPackedFormat } from "./test-support/packed-format.js";

const kafka = new TestCluster();
const connector = nodeConnectors.kafka() as Required<Connector<unknown>>;

test.for([null, { kind: "latest" }])(
  "a source that stops at %o restores anywhere",
  async (stop) => {
    const values = ["a", null, "b", "c"];
    const topic = await kafka.topic(
      values.map((value, i) => ({ value, partition: i % 2 })),
      2,
    );
    const source = connector.source({
      properties: { "bootstrap.servers": kafka.address },
      subscription: { topics: [topic] },
      start: { kind: "earliest" },
      stop,
      value: "text",
    });
    await checkSource(source, ["a", "b", "c"]);
  },
);

test.for(["exactly-once", "at-least-once"] as const)("a sink that is %s is so", (guarantee) => {
  async function newTarget() {
    const topic = await kafka.topic();
    const properties = { "bootstrap.servers": kafka.address };
    return {
      sink: connector.sink({ properties, topic, guarantee, value: "text" }),
      shown: async () => (await kafka.peer.values(topic)).map((value) => [value]),
    };
  }
  return checkSink(
    newTarget,
    [..."abcdef"].map((value) => [value]),
    guarantee,
  );
});

test("a user's binary format serves for keys and values", async () => {
  const pairs = [
    [0, 255],
    [10, 128],
  ];
  expect(await copyThroughPackedFormat(kafka.address, await kafka.topic(), pairs)).toEqual([
    { k: 0, v: 255 },
    { k: 10, v: 128 },
  ]);
});
