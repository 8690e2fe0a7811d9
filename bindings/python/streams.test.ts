import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { ECHO, gate, live, startJob } from "../test-support/embedded.js";

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

describe("inputs", () => {
  test("may be arrays, iterables, async iterables and streams, in one job", async () => {
    const inputs = {
      array: upTo(20_000),
      empty: [],
      set: new Set(["a", "b"]),
      generator: live([1, null, ...upTo(3000)]),
      silent: live([]),
      node: Readable.from([{ id: 1 }]),
      web: Readable.toWeb(Readable.from(["w"])),
    };
    const names = Object.keys(inputs);
    const source = `
      for name in sys.argv[1:]: to_output(from_input(env, name), name)
      env.execute()`;
    const run = startJob(source, { inputs, args: names });
    const results = [];
    for (const name of names) results.push(await run.output(name).collect());
    expect(results).toEqual([
      upTo(20_000),
      [],
      ["a", "b"],
      [1, null, ...upTo(3000)],
      [],
      [{ id: 1 }],
      ["w"],
    ]);
  });

  test("take their declared types, live or not", async () => {
    const source = `
      pair = Types.TUPLE([Types.STRING(), Types.DOUBLE()])
      row = Types.ROW_NAMED(["id", "name"], [Types.INT(), Types.STRING()])
      to_output(from_input(env, "pairs", pair).map(repr), "out")
      to_output(from_input(env, "rows", row).map(repr), "out")
      env.execute()`;
    const inputs = { pairs: [["a", 1]], rows: live([{ name: "b", id: 2 }]) };
    const shown = await startJob(source, { inputs }).output("out").collect();
    expect(shown.sort()).toEqual(["('a', 1.0)", "Row(id=2, name='b')"]);
  });

  test("that are not live tick every 1,000 records, as a collection does", async () => {
    const source = `
      from pyflink.datastream import ProcessFunction
      class Stamp:
          def extract_timestamp(self, value, _): return value
      class Watermarks(ProcessFunction):
          def process_element(self, value, ctx): yield max(ctx.timer_service().current_watermark(), 0)
      strategy = WatermarkStrategy.for_monotonous_timestamps().with_timestamp_assigner(Stamp())
      for name, stream in (("in", from_input(env, "in")), ("own", env.from_collection(range(2500)))):
          to_output(stream.assign_timestamps_and_watermarks(strategy).process(Watermarks()), name)
      env.execute()`;
    const run = startJob(source, { inputs: { in: upTo(2500) } });
    const watermarks = await run.output("in").collect();
    expect([...new Set(watermarks)]).toEqual([0, 998, 1998]);
    expect(watermarks).toEqual(await run.output("own").collect());
  });

  test("that are quiet hold up neither results nor timers", async () => {
    const answered = gate();
    async function* conversation() {
      yield "first";
      await answered.opened;
      yield "second";
    }
    const source = `
      from pyflink.datastream import KeyedProcessFunction
      class Later(KeyedProcessFunction):
          def process_element(self, value, ctx):
              timers = ctx.timer_service()
              timers.register_processing_time_timer(timers.current_processing_time() + 20)
          def on_timer(self, timestamp, ctx): yield ctx.get_current_key()
      to_output(from_input(env, "in").key_by(str).process(Later()), "out")
      env.execute()`;
    const seen = [];
    for await (const word of startJob(source, { inputs: { in: conversation() } }).output("out")) {
      seen.push(word);
      answered.open();
    }
    expect(seen).toEqual(["first", "second"]);
  });

  test("that are live pass through the job in batches", async () => {
    const source = `
      from pyflink.datastream import SinkFunction
      class Flushes(SinkFunction):
          count = 0
          def invoke(self, value): pass
          def flush(self): self.count += 1
      flushes = Flushes()
      from_input(env, "in").add_sink(flushes)
      env.execute()
      print(flushes.count)`;
    const records = upTo(5000).map((n) => ({ n, at: new Date(n) }));
    const [flushes] = await startJob(source, { inputs: { in: live(records) } }).stdout.collect();
    expect(Number(flushes)).toBeLessThan(2500);
  });

  test("that the script never reads are left untouched", async () => {
    const unused = upTo(3).values();
    await startJob("pass", { inputs: { unused } }).wait();
    expect([...unused]).toEqual([0, 1, 2]);
  });
});

test.for(["ready", "live"])(
  "a slow reader holds back an endless %s input, and leaving the loop closes it",
  async (kind) => {
    let produced = 0;
    const closed = gate();
    function* endless() {
      try {
        for (;;) yield produced++;
      } finally {
        closed.open();
      }
    }
    const run = startJob(ECHO, { inputs: { in: kind === "live" ? live(endless()) : endless() } });
    let greatestLead = 0;
    for await (const number of run.output<number>("out")) {
      if (number % 10_000 === 0) await new Promise((resolve) => setTimeout(resolve, 400));
      greatestLead = Math.max(greatestLead, produced - number);
      if (number === 30_000) break;
    }
    expect(greatestLead).toBeLessThan(20_000);
    await closed.opened;
    await expect(run.wait()).rejects.toMatchObject({ name: "AbortError" });
  },
);

describe("results", () => {
  test("can be read after the run, in any order, and only once", async () => {
    const source = `
      numbers = env.from_collection(range(10_000))
      to_output(numbers, "all"); to_output(numbers.filter(lambda n: n < 0), "none")
      numbers.print()
      env.execute()
      print("é\\n\\nlast", end="", file=sys.stderr)`;
    const run = startJob(source);
    await run.wait();
    expect(await run.stderr.collect()).toEqual(["é", "", "last"]);
    expect(await run.output("none").collect()).toEqual([]);
    expect(await run.stdout.collect()).toEqual(upTo(10_000).map(String));
    expect(await run.output("all").collect()).toEqual(upTo(10_000));
    await expect(run.output("all").collect()).rejects.toThrow('"all" can only be read once');
  });

  test("of one job after another share an output", async () => {
    const run = startJob(`
      for word in ("ebb", "flow"):
          to_output(env.from_collection([word]), "out"); env.execute()`);
    expect(await run.output("out").collect()).toEqual(["ebb", "flow"]);
  });

  test("keep the value that a record had when it was emitted", async () => {
    const run = startJob(`
      def grow(count):
          items = []
          for n in range(count):
              items.append(n); yield items
      to_output(env.from_collection([2]).flat_map(grow), "out"); env.execute()`);
    expect(await run.output("out").collect()).toEqual([[0], [0, 1]]);
  });
});
