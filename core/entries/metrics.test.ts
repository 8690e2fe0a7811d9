/** On the built package, since the server's thread loads a file of it. */
import { expect, onTestFinished, test } from "vitest";
import { folderWith } from "../connectors/test-support/folder.js";
import type * as Core from "../index.js";
import { scrape } from "../metrics/test-support/scrape.js";
import type * as Files from "./files/index.js";
import type * as Metrics from "./metrics.js";

const built = (path: string) => import(new URL(`../../dist/core/${path}`, import.meta.url).href);
const core: typeof Core = await built("index.js");
const files: typeof Files = await built("entries/files/index.js");
const { serveMetrics }: typeof Metrics = await built("entries/metrics.js");

const PATIENTLY = { timeout: 30_000 };

function serving(): Metrics.MetricsServer {
  const server = serveMetrics({ port: 0 });
  onTestFinished(() => server.close());
  return server;
}

/** Counts each key's times in windows of 10 ms. */
function startJob(options: Core.EnvironmentOptions = {}) {
  const source = new core.PushSource<string>();
  const seen = new core.ValueStateDescriptor<number>("seen");
  const env = new core.StreamExecutionEnvironment({ hints: false, ...options });
  const keyed = env.from(source).keyBy((key) => key);
  keyed
    .window(core.TumblingEventTimeWindows.of(10))
    .reduce((key) => key)
    .addSink(() => {});
  keyed.process((_key, context) => context.getState(seen).update(1)).addSink(() => {});
  const done = env.execute();
  const end = () => {
    source.end();
    return done;
  };
  onTestFinished(end);
  return { source, end };
}

test("a waiting job shows its records, late records, watermark and state", async () => {
  const { url } = serving();
  const { source } = startJob();
  for (const key of ["a", "b", "c"]) await source.push(key, 2025);
  source.emitWatermark(2000);
  await source.push("a", 5);
  await expect
    .poll(() => scrape(url), PATIENTLY)
    .toMatchObject({
      job_running: 1,
      "source_records_total source": 4,
      "records_total window": 4,
      "late_records_total window": 1,
      "watermark_seconds window": 2,
      "state_entries window windows": 3,
      "state_entries window timers": 3,
      "state_entries process values": 3,
    });
  const before = Date.now() / 1000;
  const lag = (await scrape(url))["watermark_lag_seconds window"];
  expect(lag).toBeGreaterThanOrEqual(before - 2.001);
  expect(lag).toBeLessThanOrEqual(Date.now() / 1000 - 1.999);
});

test("a job that has ended keeps its counts, and has no lag", async () => {
  const { url } = serving();
  const { source, end } = startJob();
  await source.push("a", 1);
  await end();
  await expect
    .poll(() => scrape(url), PATIENTLY)
    .toMatchObject({
      job_running: 0,
      "records_total window": 1,
      "state_entries window windows": 0,
    });
  expect(await scrape(url)).not.toHaveProperty(["watermark_lag_seconds window"]);
});

test("jobs that run at once have an index each, which a later job takes over", async () => {
  const { url } = serving();
  const [first] = [startJob(), startJob()];
  await first.end();
  await expect
    .poll(() => scrape(url), PATIENTLY)
    .toMatchObject({ job_running: 0, "job_running 2": 1 });
  startJob();
  await expect
    .poll(() => scrape(url), PATIENTLY)
    .toMatchObject({ job_running: 1, "job_running 2": 1 });
});

test("checkpoints are counted, timed and sized", async () => {
  const { url } = serving();
  const folder = new files.CheckpointFolder(folderWith());
  const { source } = startJob({ checkpoints: { interval: 10, folder }, onNote() {} });
  await source.push("a", 1);
  await expect
    .poll(async () => (await scrape(url)).checkpoints_completed_total, PATIENTLY)
    .toBeGreaterThan(1);
  const metrics = await scrape(url);
  expect(metrics).toMatchObject({ checkpoints_failed_total: 0, restarts_total: 0 });
  expect(metrics.checkpoint_size_bytes).toBeGreaterThan(0);
  expect(metrics.checkpoint_duration_seconds).toBeLessThan(30);
  expect(Math.abs(metrics.checkpoint_timestamp_seconds - Date.now() / 1000)).toBeLessThan(60);
});

test("it listens on loopback, and only gives metrics", async () => {
  const { url } = serving();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/metrics$/);
  expect((await fetch(url)).headers.get("content-type")).toContain("text/plain; version=0.0.4");
  expect((await fetch(new URL("/other", url))).status).toBe(404);
  expect((await fetch(url, { method: "POST" })).status).toBe(405);
});

test("one server is enough, and closing it frees its port", () => {
  const server = serving();
  expect(() => serveMetrics({ port: 0 })).toThrow("being served already");
  server.close();
  const again = serveMetrics({ port: new URL(server.url).port });
  again.close();
  expect(again.url).toBe(server.url);
});
