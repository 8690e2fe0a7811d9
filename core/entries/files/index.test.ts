import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, expectTypeOf, test, vi } from "vitest";
import { filesIn, folderWith } from "../../connectors/test-support/folder.js";
import {
  type DataStream,
  PushSource,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
} from "../../index.js";
import { csv, FileError, FileSink, FileSource, jsonLines, textLines } from "./index.js";

const flat = { bucketAssigner: "none" } as const;

test("a CSV file goes through a window into JSON Lines", async () => {
  const input = folderWith({
    a: "at,n\n2024-01-01 00:00:01,1\n2024-01-01 00:00:02,2\n2024-01-01 00:01,4",
  });
  const output = folderWith();
  const env = new StreamExecutionEnvironment();
  env
    .from(new FileSource(csv({ at: "timestamp", n: "integer" }), input))
    .assignTimestampsAndWatermarks({ timestamp: (row) => row.at })
    .keyBy(() => 0)
    .window(TumblingEventTimeWindows.of("1m"))
    .reduce((a, b) => ({ at: a.at, n: a.n + b.n }))
    .addSink(new FileSink(jsonLines({ at: "timestamp", n: "integer" }), output, flat));
  await env.execute();
  expect(filesIn(output)).toEqual({
    "part-ID-0":
      '{"at":"2024-01-01T00:00:01.000Z","n":3}\n{"at":"2024-01-01T00:01:00.000Z","n":4}\n',
  });
});

test("a bad row fails the job with its file and line", async () => {
  const folder = folderWith({ a: "n\n1\nx" });
  const source = new FileSource(csv({ n: "integer" }), folder);
  const { cause } = await new StreamExecutionEnvironment()
    .from(source)
    .collect()
    .catch((e) => e);
  expect(cause).toBeInstanceOf(FileError);
  expect(cause).toMatchObject({ path: join(folder, "a"), line: 3 });
});

test("a function chooses buckets, each with a header", async () => {
  const folder = folderWith();
  const env = new StreamExecutionEnvironment();
  env
    .from([{ n: 1 }, { n: 2 }, { n: 3 }])
    .addSink(
      new FileSink(csv({ n: "integer" }), folder, { bucketAssigner: ({ n }) => `r=${n % 2}` }),
    );
  await env.execute();
  expect(filesIn(folder)).toEqual({ "r=1/part-ID-0": "n\n1\n3\n", "r=0/part-ID-1": "n\n2\n" });
});

test("a job that fails commits nothing, and the next does not commit it either", async () => {
  const folder = folderWith();
  const sink = new FileSink(textLines(), folder, flat);
  const env = new StreamExecutionEnvironment();
  env.from(["a", 1 as unknown as string]).addSink(sink);
  await expect(env.execute()).rejects.toThrow("`textLines` writes strings");
  env.from(["b"]).addSink(sink);
  await env.execute();
  expect(filesIn(folder)).toEqual({ ".part-ID-0.inprogress.ID": "a\n", "part-ID-0": "b\n" });
});

test("a part rolls while the job is idle", async () => {
  const folder = folderWith();
  const source = new PushSource<string>();
  const env = new StreamExecutionEnvironment();
  const options = { ...flat, rollingPolicy: { inactivityInterval: 1 }, bucketCheckInterval: 1 };
  env.from(source).addSink(new FileSink(textLines(), folder, options));
  const job = env.execute();
  await source.push("a");
  await vi.waitFor(() => expect(filesIn(folder)).toEqual({ "part-ID-0": "a\n" }), 30_000);
  source.end();
  await job;
});

test("a watched folder gives the files that appear in it", async () => {
  const folder = folderWith({ a: "1" });
  const lines: string[] = [];
  const watched = new FileSource(textLines(), folder).monitorContinuously("5ms");
  for await (const line of new StreamExecutionEnvironment().from(watched)) {
    if (lines.push(line) === 2) break;
    writeFileSync(join(folder, "b"), "2");
  }
  expect(lines).toEqual(["1", "2"]);
});

test("watching stops at once, also in the middle of a wait", async () => {
  const watched = new FileSource(textLines(), folderWith()).monitorContinuously("1d");
  const iterator = watched[Symbol.asyncIterator]();
  const pending = iterator.next();
  await iterator.return?.();
  expect((await pending).done).toBe(true);
});

test("columns type the records of a source and a sink", () => {
  const format = csv({ name: "string", id: "bigint", level: "number?" });
  const stream = new StreamExecutionEnvironment().from(new FileSource(format, "in"));
  expectTypeOf(stream).toEqualTypeOf<
    DataStream<{ name: string; id: bigint; level: number | null }>
  >();
  stream.addSink(new FileSink(format, "out"));
  stream.addSink(new FileSink(jsonLines(), "out"));
  // @ts-expect-error: the records are not strings
  stream.addSink(new FileSink(textLines(), "out"));
  // @ts-expect-error: there is no such type
  expect(() => csv({ n: "int" })).toThrow('The column "n" has the type "int"');
  // @ts-expect-error: there is no such option
  expect(() => csv({ n: "integer" }, { separator: ";" })).toThrow("There is no option `separator`");
});

test("a job loops over a subclass of FileSource that has its own iterator", async () => {
  class Shouting extends FileSource<string> {
    override *[Symbol.iterator]() {
      for (const line of { [Symbol.iterator]: () => super[Symbol.iterator]() }) yield `${line}!`;
    }
  }
  const source = new Shouting(textLines(), folderWith({ a: "x\n" }));
  expect(await new StreamExecutionEnvironment().from(source).collect()).toEqual(["x!"]);
});

test("a sink that is wrapped by one with no `open` still writes", async () => {
  const folder = folderWith({});
  const sink = new FileSink(textLines(), folder, { bucketAssigner: "none" });
  const env = new StreamExecutionEnvironment();
  env.from(["x"]).addSink({ invoke: sink.invoke, finish: () => sink.finish() });
  await env.execute();
  expect([...new FileSource(textLines(), folder)]).toEqual(["x"]);
});
