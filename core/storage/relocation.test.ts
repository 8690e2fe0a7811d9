/** A job that is copied, moved or reached through a link goes on where it was. */
import { cpSync, readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith } from "../connectors/test-support/folder.js";
import { CheckpointFolder, FileSink, FileSource, textLines } from "../entries/files/index.js";
import { TableEnvironment } from "../entries/sql.js";
import { nodeConnectors } from "../entries/sql-node.js";
import { JOB_NAMES, READINGS, resume, sumsOf } from "./test-support/connector-jobs.js";
import { PacedJob } from "./test-support/crashing.js";

const INPUT = { "one/in/a": "1\n2\n", "one/in/sub/a": "3\n4\n5\n6\n", "one/in/z": "7\n" };
const ALL = ["1", "2", "3", "4", "5", "6", "7"];

function filesIn(folder: string): Record<string, string> {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const paths = entries.filter((it) => it.isFile()).map((it) => join(it.parentPath, it.name));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(path, "utf8")]));
}

function output(folder: string): string[] {
  const parts = Object.entries(filesIn(join(folder, "out")));
  expect(parts.filter(([path]) => basename(path).startsWith("."))).toEqual([]);
  return parts.flatMap(([, text]) => text.trimEnd().split("\n")).sort();
}

function jobIn(folder: string, crashesOn?: string): PacedJob {
  const saved = new CheckpointFolder(join(folder, "saved"), { restore: true });
  return Object.assign(new PacedJob({ checkpoints: { interval: 10, folder: saved } }), {
    crashesOn,
  });
}

const JOBS = {
  streams(folder: string, crashesOn?: string, input = "in") {
    const job = jobIn(folder, crashesOn);
    const sink = new FileSink(textLines(), join(folder, "out"), {
      rollingPolicy: { maxPartBytes: 5 },
    });
    job.from(new FileSource(textLines(), join(folder, input))).addSink(sink);
    return job.env.execute();
  },
  tables(folder: string, crashesOn?: string, input = "in") {
    const job = jobIn(folder, crashesOn);
    const tables = new TableEnvironment({ env: job.env, connectors: nodeConnectors });
    const table = (name: string, path: string) => `CREATE TABLE ${name} (line STRING) WITH (
      'connector' = 'filesystem', 'format' = 'raw', 'path' = '${join(folder, path)}');`;
    return tables.executeSql(table("i", input) + table("o", "out")).then(() => {
      const lines = tables
        .from<{ line: string }>("i")
        .toDataStream()
        .map(({ line }) => line);
      const rows = job.paced(lines).map((line) => ({ line }));
      return tables.fromDataStream(rows, { columns: { line: "STRING" } }).executeInsert("o");
    });
  },
};

describe.for(["streams", "tables"] as const)("a job of %s", (kind) => {
  const run = JOBS[kind];

  async function crashed(input?: string, more = {}) {
    const root = folderWith({ ...INPUT, ...more });
    await expect(run(join(root, "one"), "6", input)).rejects.toThrow("crash");
    return [join(root, "one"), join(root, "two")];
  }

  test.for(["in", "in/**"])("on %s that is copied leaves the original alone", async (input) => {
    const [one, two] = await crashed(input);
    cpSync(one, two, { recursive: true });
    const before = filesIn(one);
    await run(two, undefined, input);
    expect([output(two), filesIn(one)]).toEqual([ALL, before]);
  });

  test.for([renameSync, symlinkSync])("goes on after %o", async (move) => {
    const [one, two] = await crashed();
    move(one, two);
    await run(two);
    expect(output(two)).toEqual(ALL);
  });

  test("that is moved may have the unread part of its file mended", async () => {
    const unread = "0\n".repeat(300);
    const [one, two] = await crashed("long", { "one/long": `3\n6\n${unread}bad\n` });
    renameSync(one, two);
    writeFileSync(join(two, "long"), `3\n6\n${unread}7\n`);
    await run(two, undefined, "long");
    expect(output(two).filter((line) => line !== "0")).toEqual(["3", "6", "7"]);
  });

  test("does not take a file for the one it was reading because they begin alike", async () => {
    const [alike, unread] = ["0\n".repeat(200), "0\n".repeat(300)];
    const files = {
      "one/old/a": `${alike}6\n${unread}`,
      "one/new/a": `${alike.slice(50)}8\n9\n${unread}`,
    };
    const [one] = await crashed("old", files);
    await run(one, undefined, "new");
    expect(output(one).filter((line) => line !== "0")).toEqual(["6", "8", "9"]);
  });

  test("that is pointed at another folder reads its files, though they have the same names", async () => {
    const [one] = await crashed("in/sub", { "one/next/sub/a": "8\n9\n" });
    await run(one, undefined, "next/sub");
    expect(output(one)).toEqual(["3", "4", "5", "6", "8", "9"]);
  });
});

test.for(JOB_NAMES)(
  "the %s job's checkpoint of format 1 restores in another folder",
  async (name) => {
    const { project, job } = resume(name);
    const { status, stderr } = await job.finish();
    expect(status, stderr).toBe(0);
    expect(stderr).toContain("Restoring from");
    expect(output(project.folder)).toEqual(sumsOf(0, READINGS));
  },
);
