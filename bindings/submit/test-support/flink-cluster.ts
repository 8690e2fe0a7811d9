/** A standalone Flink cluster with two task slots, on loopback, from the `apache-flink` package. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fromRoot } from "../../test-support/command.js";

const REQUIREMENTS = ["apache-flink==2.1.0", "setuptools<80"];

/** `EBBTIDE_FLINK_PYTHON`, or else a Python that is given the package on first use. */
export function flinkPython(): string {
  if (process.env.EBBTIDE_FLINK_PYTHON) return process.env.EBBTIDE_FLINK_PYTHON;
  const folder = fromRoot("node_modules/.cache/apache-flink");
  const python = join(folder, "bin", "python");
  if (!existsSync(join(folder, "installed"))) {
    execFileSync("python3", ["-m", "venv", folder]);
    execFileSync(python, ["-m", "pip", "install", "--quiet", ...REQUIREMENTS]);
    writeFileSync(join(folder, "installed"), "");
  }
  return python;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export class FlinkCluster {
  readonly #folder = mkdtempSync(join(tmpdir(), "ebbtide-flink-"));
  readonly #processes: ChildProcess[] = [];
  #printed = "";
  #log = "";
  address = "";

  async start(python: string): Promise<void> {
    const [rest, rpc] = [await freePort(), await freePort()];
    this.address = `127.0.0.1:${rest}`;
    this.#configure(rest, rpc);
    const findHome = "import pyflink; print(pyflink.__path__[0])";
    const home = execFileSync(python, ["-c", findHome], { encoding: "utf8" }).trim();
    const env = {
      ...process.env,
      PATH: dirname(python) + delimiter + process.env.PATH,
      FLINK_CONF_DIR: this.#folder,
      FLINK_LOG_DIR: this.#folder,
    };
    for (const role of ["jobmanager", "taskmanager"]) {
      const script = join(home, "bin", `${role}.sh`);
      const child = spawn("bash", [script, "start-foreground"], { env, detached: true });
      child.stdout.setEncoding("utf8").on("data", (text) => {
        this.#printed += text;
      });
      child.stderr.setEncoding("utf8").on("data", (text) => {
        this.#log += text;
      });
      this.#processes.push(child);
    }
    while ((await this.#get("overview").catch(() => ({})))["slots-total"] !== 2) {
      if (this.#processes.some((child) => child.exitCode !== null)) {
        throw new Error(`Flink did not start:\n${this.#printed}${this.#log}`);
      }
      await sleep(250);
    }
    this.#printed = "";
  }

  /** What `print()` has written on the task manager since the last call. */
  takePrinted(): string[] {
    const lines = this.#printed.split("\n").slice(0, -1);
    this.#printed = "";
    return lines;
  }

  async jobCount(): Promise<number> {
    return (await this.#get("jobs")).jobs.length;
  }

  async stop(): Promise<void> {
    for (const child of this.#processes.filter(({ exitCode }) => exitCode === null)) {
      process.kill(-(child.pid as number), "SIGKILL");
      await once(child, "exit");
    }
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #get(path: string) {
    return (await fetch(`http://${this.address}/${path}`)).json();
  }

  #configure(rest: number, rpc: number): void {
    const opens = ["lang", "net", "io", "nio", "util", "util.concurrent", "time", "text"];
    const settings = {
      "env.java.opts.all": [
        "-XX:TieredStopAtLevel=1",
        ...opens.map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
      ].join(" "),
      "env.pid.dir": this.#folder,
      "io.tmp.dirs": this.#folder,
      "jobmanager.bind-host": "127.0.0.1",
      "jobmanager.memory.process.size": "900m",
      "jobmanager.rpc.address": "127.0.0.1",
      "jobmanager.rpc.port": rpc,
      "rest.address": "127.0.0.1",
      "rest.bind-address": "127.0.0.1",
      "rest.port": rest,
      "taskmanager.bind-host": "127.0.0.1",
      "taskmanager.host": "127.0.0.1",
      "taskmanager.memory.process.size": "1600m",
      "taskmanager.numberOfTaskSlots": 2,
    };
    const logging = {
      "rootLogger.level": "WARN",
      "rootLogger.appenderRef.console.ref": "errors",
      "appender.console.name": "errors",
      "appender.console.type": "CONSOLE",
      "appender.console.target": "SYSTEM_ERR",
    };
    const write = (name: string, values: object, sign: string) => {
      const lines = Object.entries(values).map(([key, value]) => `${key}${sign}${value}\n`);
      writeFileSync(join(this.#folder, name), lines.join(""));
    };
    write("config.yaml", settings, ": ");
    write("log4j-console.properties", logging, " = ");
  }
}
