/** A real Apache Kafka broker in KRaft mode, on free loopback ports. It needs JDK 17 and Maven. */
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Admin } from "@platformatic/kafka";

export const run = promisify(execFile);
const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
/** These start a JVM soonest, and keep it small. */
export const JAVA_OPTIONS = ["-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"];

/** Fetches the broker's jars from Maven Central, once. Gives their class path. */
export async function classPath(): Promise<string> {
  const version = createHash("sha256")
    .update(readFileSync(here("pom.xml")))
    .digest("hex")
    .slice(0, 12);
  const folder = here(`../../../../node_modules/.cache/kafka-${version}`);
  if (!existsSync(folder)) {
    const goal = [
      "dependency:copy-dependencies",
      "-DincludeScope=runtime",
      `-DoutputDirectory=${folder}.part`,
    ];
    await run("mvn", ["--batch-mode", "--quiet", "--file", here("pom.xml"), ...goal]).catch(
      (error) => {
        throw new Error(`Maven could not fetch Kafka: ${error.stdout || error.message}`);
      },
    );
    renameSync(`${folder}.part`, folder);
  }
  return join(folder, "*");
}

/** Ports that were free a moment ago. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

export type Settings = Record<string, string | number | boolean>;

export interface BrokerOptions {
  /** Beside plain text, it listens with each of these. */
  readonly protocols?: readonly string[];
  readonly settings?: Settings;
}

export class Broker {
  folder = mkdtempSync(join(tmpdir(), "ebbtide-kafka-"));
  /** Each listener's `host:port`, by its security protocol. */
  readonly addresses: Record<string, string> = {};
  #process: ChildProcess | undefined;
  #killAtExit = () => this.#process?.kill("SIGKILL");

  get address() {
    return this.addresses.PLAINTEXT;
  }

  /** Lays out its data. */
  async format({ protocols = [], settings = {} }: BrokerOptions = {}) {
    const names = ["PLAINTEXT", ...protocols];
    const [controller, ...ports] = await freePorts(names.length + 1);
    for (const [index, name] of names.entries()) this.addresses[name] = `127.0.0.1:${ports[index]}`;
    const listeners = names.map((name) => `${name}://${this.addresses[name]}`);
    const all = {
      "process.roles": "broker,controller",
      "node.id": 1,
      "controller.quorum.voters": `1@127.0.0.1:${controller}`,
      "controller.listener.names": "CONTROLLER",
      listeners: [...listeners, `CONTROLLER://127.0.0.1:${controller}`],
      "advertised.listeners": listeners,
      "listener.security.protocol.map": [
        "CONTROLLER:PLAINTEXT",
        ...names.map((name) => `${name}:${name}`),
      ],
      "log.dirs": join(this.folder, "data").replaceAll("\\", "/"),
      // The tests' timestamps are decades old.
      "log.retention.ms": -1,
      "log.cleaner.dedupe.buffer.size": 2 ** 22,
      "log.index.size.max.bytes": 2 ** 16,
      "auto.create.topics.enable": false,
      "offsets.topic.replication.factor": 1,
      "offsets.topic.num.partitions": 1,
      "transaction.state.log.replication.factor": 1,
      "transaction.state.log.min.isr": 1,
      "transaction.state.log.num.partitions": 1,
      "transaction.abort.timed.out.transaction.cleanup.interval.ms": 500,
      "group.initial.rebalance.delay.ms": 0,
      "broker.heartbeat.interval.ms": 500,
      "broker.session.timeout.ms": 4000,
      ...settings,
    };
    const lines = Object.entries(all).map(([key, value]) => `${key}=${value}\n`);
    writeFileSync(this.#configuration, lines.join(""));
    mkdirSync(join(this.folder, "data"));
    const format = [
      "format",
      "--cluster-id",
      "ZWJidGlkZS10ZXN0LWthZg",
      "--config",
      this.#configuration,
    ];
    await run("java", [
      ...JAVA_OPTIONS,
      "-cp",
      await classPath(),
      "kafka.tools.StorageTool",
      ...format,
    ]);
    return this;
  }

  async start() {
    const log = join(this.folder, "broker.log");
    const output = openSync(log, "a");
    const command = [...JAVA_OPTIONS, "-cp", await classPath(), "kafka.Kafka", this.#configuration];
    this.#process = spawn("java", command, { stdio: ["ignore", output, output] });
    closeSync(output);
    process.on("exit", this.#killAtExit);
    while (!(await this.admin((admin) => admin.listTopics()).catch(() => null))) {
      if (this.#process.exitCode !== null)
        throw new Error(`Kafka did not start:\n${readFileSync(log)}`);
      await sleep(200);
    }
    return this;
  }

  /** Its data stays, for another `start`. */
  async kill() {
    process.off("exit", this.#killAtExit);
    if (this.#process?.kill("SIGKILL")) await once(this.#process, "exit");
  }

  async stop() {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  async admin<T>(use: (admin: Admin) => Promise<T>): Promise<T> {
    const admin = new Admin({
      clientId: "tests",
      bootstrapBrokers: [this.address],
      retries: 0,
      timeout: 30_000,
    });
    try {
      return await use(admin);
    } finally {
      await admin.close();
    }
  }

  createTopic(name: string, partitions = 1, settings: Settings = {}) {
    const configs = Object.entries(settings).map(([key, value]) => ({
      name: key,
      value: String(value),
    }));
    return this.admin((admin) =>
      admin.createTopics({ topics: [name], partitions, replicas: 1, configs }),
    );
  }

  /** What the first partition of a topic takes on the disk. */
  bytesOf(topic: string): number {
    return statSync(join(this.folder, "data", `${topic}-0`, `${"0".repeat(20)}.log`)).size;
  }

  get #configuration() {
    return join(this.folder, "server.properties");
  }
}
