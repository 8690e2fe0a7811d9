/**
 * The jobs of `fixtures/connectors`, whose checkpoints an earlier release wrote in another folder.
 * A file job had failed on a bad row. A Kafka job had read `RECORDED` readings, and was killed.
 */
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { CLI, fromRoot, Project, Running } from "../../../bindings/test-support/command.js";

export const RECORDED = 10_500;
export const READINGS = 20_000;
const GAUGES = ["pier", "lock", "buoy"];
const IN_FIRST_FILE = 700;

const fixture = (name: string) => fromRoot(`core/storage/fixtures/connectors/${name}`);

export const JOBS = {
  typescript: [fixture("job.mjs")],
  python: [CLI, "run", "--restore", "saved", fixture("job.py")],
  table: [CLI, "run", "--restore", "saved", fixture("table.py")],
  sql: [CLI, "sql", "--restore", "saved", "job.sql"],
};
export type JobName = keyof typeof JOBS;
export const JOB_NAMES = Object.keys(JOBS) as JobName[];

/** One for each millisecond. */
export function readings(): string[] {
  return Array.from({ length: READINGS }, (_, at) => `${GAUGES[at % GAUGES.length]},${at}`);
}

/** The sorted results of the windows between two times. */
export function sumsOf(from: number, to: number): string[] {
  const sums = new Map<string, [string, number, number]>();
  for (let at = from; at < to; at++) {
    const gauge = GAUGES[at % GAUGES.length];
    const window = `${gauge} ${Math.floor(at / 1000)}`;
    const [, count, total] = sums.get(window) ?? [gauge, 0, 0];
    sums.set(window, [gauge, count + 1, total + at]);
  }
  return [...sums.values()].map(String).sort();
}

export function layOut(folder: string, name: JobName, broker?: string, lines = readings()): void {
  const kafka = `'connector' = 'kafka', 'properties.bootstrap.servers' = '${broker}'`;
  const [source, sink] = broker
    ? [
        `${kafka}, 'topic' = 'readings', 'scan.startup.mode' = 'earliest-offset'`,
        `${kafka}, 'topic' = 'sums-${name}', 'sink.delivery-guarantee' = 'exactly-once',
          'sink.transactional-id-prefix' = '${name}'`,
      ]
    : ["in", "out"].map((path) => `'connector' = 'filesystem', 'path' = '${path}'`);
  const sql = readFileSync(fixture("job.sql"), "utf8");
  writeFileSync(`${folder}/job.sql`, sql.replace("$SOURCE", source).replace("$SINK", sink));
  mkdirSync(`${folder}/in`);
  writeFileSync(`${folder}/in/1.csv`, `${lines.slice(0, IN_FIRST_FILE).join("\n")}\n`);
  writeFileSync(`${folder}/in/2.csv`, `${lines.slice(IN_FIRST_FILE).join("\n")}\n`);
}

/** Starts a job in a copy of what its recorded run left. */
export function resume(name: JobName, broker?: string): { project: Project; job: Running } {
  const project = new Project();
  const recorded = fixture(`format-1/${broker ? "kafka" : "files"}-${name}`);
  cpSync(recorded, project.folder, { recursive: true });
  layOut(project.folder, name, broker);
  const job = new Running(process.execPath, JOBS[name], project.folder, { KAFKA: broker ?? "" });
  return { project, job };
}
