/** Kafka jobs go on from what an earlier release saved, with its offsets and its open windows. */
import { beforeAll, test } from "vitest";
import {
  JOB_NAMES,
  READINGS,
  RECORDED,
  readings,
  resume,
  sumsOf,
} from "../../storage/test-support/connector-jobs.js";
import { TestCluster } from "./test-support/cluster.js";
import { eventually } from "./test-support/jobs.js";

const kafka = new TestCluster();

beforeAll(async () => {
  await kafka.broker.createTopic("readings", 2);
  const messages = readings().map((value, i) => ({ value, partition: i % 2 }));
  await kafka.peer.send("readings", messages);
});

test.for(JOB_NAMES)("the %s job's checkpoint of format 1 restores", async (name) => {
  await kafka.broker.createTopic(`sums-${name}`);
  resume(name, kafka.address);
  // The input does not end, so its last window stays open.
  const expected = sumsOf(RECORDED - (RECORDED % 1000), READINGS - 1000);
  await eventually(async () => (await kafka.peer.values(`sums-${name}`)).sort()).toEqual(expected);
});
