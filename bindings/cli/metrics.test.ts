import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Project, success } from "../test-support/command.js";
import { expectLongJob, LONG_JOB, metricsAddress } from "../test-support/metrics.js";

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

const SQL_JOBS = `
  CREATE TABLE ticks (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '50');
  CREATE TABLE nowhere (n INT) WITH ('connector' = 'blackhole');
  SELECT 1;
  INSERT INTO nowhere SELECT n FROM ticks;
  INSERT INTO nowhere SELECT n / 2 FROM ticks;`;

test.for([
  { words: ["--metrics", "0"], variable: "no port" },
  { words: [], variable: "0" },
])("ebbtide sql serves those of all its jobs, given $words and '$variable'", async (given) => {
  const running = new Project({ "job.sql": SQL_JOBS }).start(["sql", ...given.words, "job.sql"], {
    EBBTIDE_METRICS: given.variable,
  });
  const url = await metricsAddress(running);
  const lines = async () => (await (await fetch(url)).text()).split("\n");
  const reading = (job: number) =>
    new RegExp(`source_records_total{job_index="${job}".* [1-9]\\d+$`);
  await expect
    .poll(lines, { timeout: 20_000 })
    .toEqual(expect.arrayContaining([1, 2].map((job) => expect.stringMatching(reading(job)))));
});

test("ebbtide sql ends with its jobs, and runs none if the port is in use", async () => {
  const project = new Project({ "job.sql": "SELECT 1;" });
  expect((await project.run(["sql", "--metrics=0", "job.sql"])).status).toBe(0);
  expect(await project.run(["sql", `--metrics=${await portInUse()}`, "job.sql"])).toEqual({
    stdout: "",
    stderr: expect.stringContaining("another program is using it."),
    status: 1,
  });
});
