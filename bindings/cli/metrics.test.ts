import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Project, success } from "../test-support/command.js";
import { expectLongJob, LONG_JOB } from "../test-support/metrics.js";

function shortJob(settings: Record<string, string> = {}): Project {
  return new Project({
    "job.py": `
      from pyflink.common import Configuration
      from pyflink.datastream import StreamExecutionEnvironment
      settings = Configuration()
      for key, value in ${JSON.stringify(settings)}.items():
          settings.set_string(key, value)
      env = StreamExecutionEnvironment.get_execution_environment(settings)
      for _ in range(2):
          env.from_collection([1]).print()
          env.execute()`,
  });
}

async function portInUse(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return (server.address() as AddressInfo).port;
}

test("--metrics serves a script's metrics while its source sleeps", () =>
  expectLongJob(new Project({ "job.py": LONG_JOB }).start(["run", "--metrics", "0", "job.py"])));

test("they are off by default", async () => {
  expect(await shortJob().run()).toEqual(success("1", "1"));
});

test("Flink's keys turn them on, once for all jobs, and the script still ends", async () => {
  const taken = await portInUse();
  const { stdout, stderr, status } = await shortJob({
    "metrics.reporter.prom.factory.class":
      "org.apache.flink.metrics.prometheus.PrometheusReporterFactory",
    "metrics.reporter.prom.port": `${taken}-${Math.min(taken + 20, 65_535)}`,
  }).run();
  expect({ stdout, status }).toEqual({ stdout: "1\n1\n", status: 0 });
  const [, port] =
    /^ebbtide: Serving metrics at http:\/\/127.0.0.1:(\d+)\/metrics\n$/.exec(stderr) ?? [];
  expect(Number(port)).toBeGreaterThan(taken);
});

test("a port that is in use stops the job before it starts", async () => {
  const taken = await portInUse();
  const { stdout, stderr, status } = await shortJob({ "ebbtide.metrics.port": `${taken}` }).run();
  expect({ stdout, status }).toEqual({ stdout: "", status: 1 });
  expect(stderr).toContain(`Cannot serve metrics on port ${taken}: another program is using it.`);
});
