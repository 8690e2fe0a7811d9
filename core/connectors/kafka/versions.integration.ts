/** Brokers with older versions of the protocol. The other files speak the newest that we have. */
import { expect, test } from "vitest";
import { TestCluster } from "./test-support/cluster.js";
import { eventually, TestJob } from "./test-support/jobs.js";
import { KAFKA_2_4, olderBroker, type Versions } from "./test-support/proxy.js";

const kafka = new TestCluster();

const OLDEST: Versions = {
  ...KAFKA_2_4,
  Produce: 7,
  Fetch: 10,
  ListOffsets: 2,
  Metadata: 5,
  OffsetCommit: 5,
  OffsetFetch: 3,
  FindCoordinator: 1,
  InitProducerId: 0,
  AddPartitionsToTxn: 0,
  EndTxn: 0,
};

/** With Kafka 2.4's and the newest, these steps take in every version between. */
const stepsUp = [1, 2, 3].map((steps): [string, Versions] => [
  `the oldest plus ${steps}`,
  Object.fromEntries(Object.entries(OLDEST).map(([name, version]) => [name, version + steps])),
]);

test.for<[string, Versions]>([
  ["Kafka 2.4", KAFKA_2_4],
  [
    "a broker with Redpanda's Produce 7",
    { ...KAFKA_2_4, Produce: 7, ListOffsets: 4, Metadata: 7, ListTransactions: 0 },
  ],
  ["the oldest", OLDEST],
  ...stepsUp,
])("every request works in the versions of %s", async ([, versions]) => {
  const { address, used } = await olderBroker(kafka.address, versions);
  const topic = await kafka.topic([{ value: "early", timestamp: 1, partition: 1 }], 2);
  const aborted = { properties: { "transactional.id": topic }, aborts: true };
  await kafka.peer.send(topic, [{ value: "aborted", partition: 1 }], aborted);

  await new TestJob(address).write(["plain"], { topic, partition: () => 0 });
  const exactlyOnce = { topic, partition: () => 1, deliveryGuarantee: "exactly-once" } as const;
  await new TestJob(address).write(["committed"], exactlyOnce);
  await eventually(() => kafka.peer.values(topic)).toEqual(["plain", "early", "committed"]);

  const properties = { "isolation.level": "read_committed", "enable.auto.commit": true };
  const read = (startingOffsets: "committed" | { timestamp: number }) =>
    new TestJob(address).read({ topics: topic, groupId: topic, properties, startingOffsets });
  expect((await read({ timestamp: 2 })).sort()).toEqual(["committed", "plain"]);
  expect(await kafka.peer.offsets(topic)).toEqual({ [`${topic}-0`]: 1, [`${topic}-1`]: 5 });
  await kafka.peer.send(topic, ["later"]);
  expect(await read("committed")).toEqual(["later"]);
  expect(used.Produce).toBe(Math.min(9, versions.Produce as number));
});

test.for<[string, Versions]>([
  ["lists", { ...KAFKA_2_4, ListTransactions: 0 }],
  ["cannot list", KAFKA_2_4],
])("a sink aborts what its prefix left open on a broker that %s transactions", async ([, has]) => {
  const { address } = await olderBroker(kafka.address, has);
  const topic = await kafka.topic();
  for (const number of [2, 3]) {
    const properties = { "transactional.id": `kafka-sink-${topic}-${number}` };
    await kafka.peer.send(topic, ["left open"], { properties, staysOpen: true });
  }
  await new TestJob(address).write(["new"], { topic, deliveryGuarantee: "exactly-once" });
  expect(await kafka.peer.ask("ongoing", {})).toEqual([]);
  await eventually(() => kafka.peer.values(topic)).toEqual(["new"]);
});

test.for<[Versions, string]>([
  [{ Metadata: 4 }, "versions 0 to 4 of the request Metadata, and Ebbtide needs one from 5 to 9"],
  [{ Produce: 5 }, "to 5 of the request Produce, and Ebbtide needs one from 7 to 9"],
  [{ Fetch: 6 }, "to 6 of the request Fetch, and Ebbtide needs one from 10 to 12"],
  [{ InitProducerId: undefined }, "no version of the request InitProducerId"],
])("a broker with too little is refused by name: %o", async ([lowered, message]) => {
  const { address } = await olderBroker(kafka.address, { ...KAFKA_2_4, ...lowered });
  const topic = await kafka.topic();
  const failure = await new TestJob(address)
    .write(["a"], { topic })
    .then(() => new TestJob(address).read({ topics: topic }))
    .catch(String);
  expect(failure).toContain(message);
  expect(failure).toContain("Use Kafka 2.4 or later");
});
