import { expect } from "vitest";
import { scrape } from "../../core/metrics/test-support/scrape.js";
import type { Running } from "./command.js";

/** It emits four records, of which the last is late, and then sleeps until it is interrupted. */
export const LONG_JOB = `
  import time
  from pyflink.common import Time, Types
  from pyflink.datastream import *
  from pyflink.datastream.state import ValueStateDescriptor
  from pyflink.datastream.window import TumblingEventTimeWindows

  class Keys(SourceFunction):
      def run(self, ctx):
          for key in "abc":
              ctx.collect_with_timestamp(key, 2025)
          ctx.emit_watermark(2000)
          ctx.collect_with_timestamp("a", 5)
          time.sleep(600)

  class Remember(KeyedProcessFunction):
      def open(self, context):
          self.seen = context.get_state(ValueStateDescriptor("seen", Types.INT()))
          group = context.get_metrics_group()
          self.calls, self.sizes = group.counter("calls"), group.distribution("sizes")
          group.gauge("broken", lambda: 1 / 0)
          group.gauge("words", lambda: "no number")

      def process_element(self, value, ctx):
          self.seen.update(1)
          self.calls.inc()
          self.sizes.update(7)

  env = StreamExecutionEnvironment.get_execution_environment()
  env.enable_checkpointing(50)
  keyed = env.add_source(Keys(), "keys").key_by(lambda key: key)
  keyed.window(TumblingEventTimeWindows.of(Time.milliseconds(10))).reduce(max).name("window").print()
  keyed.process(Remember()).name("remember")
  env.execute()`;

export async function metricsAddress(running: Running): Promise<string> {
  let said = "";
  running.child.stderr.on("data", (text) => {
    said += text;
  });
  await expect.poll(() => said, { timeout: 90_000 }).toContain("/metrics\n");
  return /http:\/\/127\.0\.0\.1:\d+\/metrics/.exec(said)?.[0] ?? said;
}

export async function expectLongJob(running: Running): Promise<void> {
  const url = await metricsAddress(running);
  await expect
    .poll(() => scrape(url), { timeout: 20_000 })
    .toMatchObject({
      "source_records_total keys": 4,
      "late_records_total window": 1,
      "watermark_seconds window": 2,
      "state_entries window windows": 3,
      "state_entries remember values": 3,
      "user_metric remember.calls": 4,
      "user_metric remember.sizes.sum": 28,
      checkpoint_duration_seconds: expect.any(Number),
    });
  expect(Object.keys(await scrape(url)).join()).not.toMatch(/broken|words/);
}
