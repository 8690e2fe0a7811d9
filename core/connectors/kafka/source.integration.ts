import { MAX_TIME, TumblingEventTimeWindows } from "ebbtide";
import { jsonSchema, type KafkaMessage } from "ebbtide/kafka";
import { describe, expect, test } from "vitest";
import { ANY_TIME, TestCluster } from "./test-support/cluster.js";
import { eventually, TestJob } from "./test-support/jobs.js";

const kafka = new TestCluster();
const newJob = (options = {}) => new TestJob(kafka.address, options);
const timed = (partition: number, ...times: number[]) =>
  times.map((timestamp) => ({ partition, timestamp, value: String(timestamp) }));
const numbers = (count: number) => Array.from({ length: count }, (_, i) => String(i));

describe("messages", () => {
  test("a function gets a message's key, headers, place and timestamp", async () => {
    const message = { key: "k", value: "é", headers: { from: "java" }, timestamp: 7, partition: 1 };
    const topics = await kafka.topic([message, { value: null, partition: 1, timestamp: 8 }], 2);
    const text = (bytes: Uint8Array | null) => bytes && Buffer.from(bytes).toString();
    const schema = ({ key, value, headers, partition, offset, timestamp }: KafkaMessage) => [
      [partition, offset, timestamp, text(key), text(value)],
      headers.map(([name, its]) => `${name}=${text(its)}`),
    ];
    expect(await newJob().read({ topics, schema })).toEqual([
      [[1, 0, 7, "k", "é"], ["from=java"]],
      [[1, 1, 8, null, null], []],
    ]);
  });

  test("null stays apart from empty, and a schema reads an empty value", async () => {
    const messages = [null, ""].map((it) => ({ key: it, value: it, headers: { h: it } }));
    const topics = await kafka.topic(messages);
    const schema = ({ key, value, headers }: KafkaMessage) =>
      [key, value, headers[0][1]].map((bytes) => bytes?.length ?? null);
    expect(await newJob().read({ topics, schema })).toEqual([
      [null, null, null],
      [0, 0, 0],
    ]);
    expect(await newJob().read({ topics })).toEqual([""]);
  });

  test("the timestamps of one batch may be far apart", async () => {
    const topics = await kafka.topic([], 1, ANY_TIME);
    const times = [2 ** 40, 0, 2 ** 40 + 2 ** 31, 2 ** 52];
    const messages = [...timed(0, ...times), { value: "end", timestamp: "9223372036854775807" }];
    await kafka.peer.send(topics, messages, { properties: { "linger.ms": "500" } });
    const schema = ({ timestamp }: KafkaMessage) => timestamp;
    expect(await newJob().read({ topics, schema })).toEqual([...times, MAX_TIME]);
    const startingOffsets = { timestamp: 2 ** 40 + 1 };
    expect(await newJob().read({ topics, schema, startingOffsets })).toHaveLength(3);
  });

  test("a record has its message's timestamp, and a schema skips tombstones", async () => {
    const topics = await kafka.topic([...timed(0, 5), { value: null }, ...timed(0, 3)]);
    const job = newJob();
    const times: number[] = [];
    job.source({ topics, stoppingOffsets: "latest" }).addSink((_, it) => times.push(it.timestamp));
    await job.env.execute();
    expect(times).toEqual([5, 3]);
  });

  test("a topic that stamps its messages itself gives the time of appending", async () => {
    const before = Date.now();
    const topics = await kafka.topic(timed(0, 1, 2), 1, {
      "message.timestamp.type": "LogAppendTime",
    });
    const schema = ({ timestamp }: KafkaMessage) => timestamp >= before;
    expect(await newJob().read({ topics, schema })).toEqual([true, true]);
  });

  test("every codec of Java's producer is read", async () => {
    const topics = await kafka.topic();
    const codecs = ["none", "gzip", "snappy", "lz4", "zstd"];
    const values = (codec: string) => numbers(3000).map((i) => `${codec} ${i} `.repeat(5));
    for (const codec of codecs) {
      const properties = { "compression.type": codec, "batch.size": "200000", "linger.ms": "500" };
      await kafka.peer.send(topics, values(codec), { properties });
    }
    expect(await newJob().read({ topics })).toEqual(codecs.flatMap(values));
  });

  test("a message larger than a fetch is read", async () => {
    const values = ["x".repeat(900_000), "y"];
    const topics = await kafka.topic(values);
    expect(await newJob().read({ topics })).toEqual(values);
  });

  test("read_committed leaves out aborted transactions, and the default does not", async () => {
    const topics = await kafka.topic();
    const properties = { "transactional.id": topics };
    await kafka.peer.send(topics, ["kept"], { properties });
    await kafka.peer.send(topics, ["aborted"], { properties, aborts: true });
    await kafka.peer.send(topics, ["also kept"], { properties });
    await eventually(() => kafka.peer.values(topics)).toEqual(["kept", "also kept"]);
    expect(await newJob().read({ topics })).toEqual(["kept", "aborted", "also kept"]);
    const committed = { topics, properties: { "isolation.level": "read_committed" } };
    expect(await newJob().read(committed)).toEqual(["kept", "also kept"]);
  });

  test("a bad message is named by its place, or skipped if the schema says so", async () => {
    const topics = await kafka.topic(['{"n":1}', '{"n":"x"}', '{"n":3}']);
    const reading = (skipBadRows: boolean) =>
      newJob().read({ topics, schema: jsonSchema({ n: "number" }, { skipBadRows }) });
    await expect(reading(false)).rejects.toThrow(`Topic "${topics}", partition 0, offset 1`);
    expect(await reading(true)).toEqual([{ n: 1 }, { n: 3 }]);
  });
});

test("a source that never ends tells of a skipped message while it runs", async () => {
  const topics = await kafka.topic(['{"n":"x"}']);
  const job = newJob();
  job.watch(job.source({ topics, schema: jsonSchema({ n: "number" }, { skipBadRows: true }) }));
  await eventually(() => job.notes).toEqual([expect.stringContaining("1 row: skipped")]);
});

describe("offsets", () => {
  test("reading starts at a time or an offset, and stops before one", async () => {
    const topic = await kafka.topic(timed(0, 10, 20, 30, 40));
    const at = (offset: number) => ({ offsets: [{ topic, partition: 0, offset }] });
    const read = (options: object) => newJob().read({ topics: topic, ...options });
    expect(await read({ startingOffsets: { timestamp: 20 } })).toEqual(["20", "30", "40"]);
    expect(await read({ startingOffsets: { timestamp: 41 } })).toEqual([]);
    expect(await read({ startingOffsets: "latest" })).toEqual([]);
    expect(await read({ stoppingOffsets: { timestamp: 30 } })).toEqual(["10", "20"]);
    expect(await read({ startingOffsets: at(1), stoppingOffsets: at(3) })).toEqual(["20", "30"]);
  });

  test("a checkpoint commits the offsets, and the next job can start from them", async () => {
    const topics = await kafka.topic([...timed(0, 1, 2), ...timed(1, 3)], 2);
    const groupId = `group-of-${topics}`;
    await newJob().read({ topics, groupId });
    expect(await kafka.peer.offsets(groupId)).toEqual({});

    const job = newJob({ checkpoints: { interval: 50 } });
    job.source({ topics, groupId }).addSink(() => {});
    const running = job.start();
    await eventually(() => kafka.peer.offsets(groupId)).toEqual({
      [`${topics}-0`]: 2,
      [`${topics}-1`]: 1,
    });
    await running.stop();
    await kafka.peer.send(topics, timed(1, 4));
    expect(await newJob().read({ topics, groupId, startingOffsets: "committed" })).toEqual(["4"]);
  });

  test("without checkpoints, enable.auto.commit commits them", async () => {
    const topics = await kafka.topic(["a", "b"]);
    await newJob().read({ topics, groupId: topics, properties: { "enable.auto.commit": true } });
    expect(await kafka.peer.offsets(topics)).toEqual({ [`${topics}-0`]: 2 });
  });

  test("a group with no offsets goes by the reset, or fails", async () => {
    const options = { topics: await kafka.topic(["a"]), groupId: "new" };
    await expect(newJob().read({ ...options, startingOffsets: "committed" })).rejects.toThrow(
      'the group "new" has committed none',
    );
    const startingOffsets = { committedOr: "earliest" } as const;
    expect(await newJob().read({ ...options, startingOffsets })).toEqual(["a"]);
  });

  test("an offset that has expired is reset with a note, or fails", async () => {
    const topic = await kafka.topic(numbers(4));
    await kafka.peer.ask("expire", { topic, before: 3 });
    const offsets = [{ topic, partition: 0, offset: 1 }];
    const job = newJob();
    expect(await job.read({ topics: topic, startingOffsets: { offsets } })).toEqual(["3"]);
    expect(job.notes).toEqual([expect.stringContaining("goes on from the earliest, 3")]);
    await expect(
      newJob().read({ topics: topic, startingOffsets: { offsets, reset: "none" } }),
    ).rejects.toThrow("Its messages may have expired");
  });

  test("a restart goes on from the checkpoint, and not from the latest again", async () => {
    const topics = await kafka.topic(["old"]);
    const restartStrategy = { type: "fixed-delay", delay: 0 };
    const job = newJob({ checkpoints: { interval: "1h" }, restartStrategy });
    let failures = 0;
    const seen = job.watch(
      job.source({ topics, groupId: topics, startingOffsets: "latest" }).map((value) => {
        if (failures++ === 0) throw new Error("once");
        return value;
      }),
    );
    await eventually(() => kafka.peer.offsets(topics)).toEqual({ [`${topics}-0`]: 1 });
    await kafka.peer.send(topics, ["new"]);
    await eventually(() => seen).toEqual(["new"]);
  });
});

describe("subscriptions", () => {
  test("only the named partitions are read", async () => {
    const topic = await kafka.topic([...timed(0, 1), ...timed(1, 2)], 2);
    const read = (partition: number) => newJob().read({ partitions: [{ topic, partition }] });
    expect(await read(1)).toEqual(["2"]);
    await expect(read(2)).rejects.toThrow("has no partition 2");
  });

  test("a pattern finds new topics and partitions, and reads those from their start", async () => {
    for (const name of ["tide-a", "ebbtide-a"]) await kafka.broker.createTopic(name);
    await kafka.peer.send("tide-a", ["first"]);
    await kafka.peer.send("ebbtide-a", ["only a part of its name matches"]);
    const job = newJob();
    const properties = { "partition.discovery.interval.ms": 50, "fetch.max.wait.ms": 50 };
    const seen = job.watch(job.source({ topicPattern: "tide-.*", properties }));
    await eventually(() => seen).toEqual(["first"]);
    await kafka.broker.createTopic("tide-b");
    await kafka.peer.send("tide-b", ["new topic"]);
    await eventually(() => seen).toEqual(["first", "new topic"]);
    await kafka.peer.ask("grow", { topic: "tide-a", partitions: 2 });
    await kafka.peer.send("tide-a", [{ partition: 1, value: "new partition" }]);
    await eventually(() => seen).toEqual(["first", "new topic", "new partition"]);
  });

  test("an unknown topic is named, with those that there are", async () => {
    await kafka.broker.createTopic("a-known-one");
    await expect(newJob().read({ topics: "typo" })).rejects.toThrow(
      `Kafka at ${kafka.address} has no topic "typo". It has: a-known-one`,
    );
  });
});

describe("watermarks", () => {
  function windowsOf(job: TestJob, topics: string, strategy: object) {
    const counts = job
      .source({ topics }, strategy)
      .windowAll(TumblingEventTimeWindows.of(10))
      .reduce((a, b) => `${a} ${b}`);
    return job.watch(counts);
  }

  test("a partition that is read far ahead makes no record of another late", async () => {
    const times = (count: number) => Array.from({ length: count }, (_, i) => i);
    const topics = await kafka.topic([...timed(0, ...times(9000)), ...timed(1, ...times(9000))], 2);
    const job = newJob({ recordsPerWatermark: 100 });
    const counts = job
      .source({ topics, stoppingOffsets: "latest" }, {})
      .map(() => 1)
      .windowAll(TumblingEventTimeWindows.of(3000))
      .reduce((a, b) => a + b)
      .gather();
    await job.env.execute();
    expect(counts).toEqual([6000, 6000, 6000]);
  });

  test("the slowest partition holds a window open", async () => {
    const topics = await kafka.topic([...timed(0, 1, 11, 25), ...timed(1, 12)], 2);
    const fired = windowsOf(newJob(), topics, {});
    await eventually(() => fired).toEqual(["1"]);
    await kafka.peer.send(topics, timed(1, 13, 20));
    await eventually(() => fired[1]?.split(" ").sort()).toEqual(["11", "12", "13"]);
  });

  test("an empty partition stops holding it once it is idle", async () => {
    const topics = await kafka.topic(timed(0, 1, 10), 2);
    const fired = windowsOf(newJob(), topics, { idleTimeout: 100 });
    await eventually(() => fired).toEqual(["1"]);
  });
});
