import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { INT, STRING } from "../../data/types.js";
import { BadRow, checkSink, checkSource, registerFormat } from "../../entries/connectors.js";
import {
  csv,
  FileSink,
  FileSource,
  registeredFormat,
  textLines,
} from "../../entries/files/index.js";
import { TableEnvironment } from "../../entries/sql.js";
import { nodeConnectors } from "../../entries/sql-node.js";
import { TableOptions } from "../../io/options.js";
import { PacedJob, RESTART_AT_ONCE } from "../../storage/test-support/crashing.js";
import { filesIn, folderWith } from "../test-support/folder.js";
import { filesystem } from "./filesystem.js";

// A file starts as ZIP does, which a text format refuses. Then come a byte for each row, and END.
const MAGIC = "PK\x03\x04";
const END = 255;

function* rowsOf(input) {
  const bytes = Buffer.concat(Array.from(input.chunks(), (chunk) => Buffer.from(chunk)));
  if (bytes.toString("latin1", 0, 4) !== MAGIC) throw new BadRow("it has no header.");
  if (bytes.indexOf(END) !== bytes.length - 1) throw new BadRow("it has no end.");
  for (const byte of bytes.subarray(4, -1)) yield [byte];
}

registerFormat("octets", {
  decoder: () => ({
    message: (bytes) => [[bytes[0]]],
    file(input) {
      const rows = rowsOf(input);
      return { line: 0, next: () => rows.next().value };
    },
  }),
  encoder: () => ({
    message: (row) => Uint8Array.from(row),
    file() {
      const reused = new Uint8Array(1);
      return { header: MAGIC, record: ([n]) => reused.fill(n), end: () => Uint8Array.of(END) };
    },
  }),
});

const octets = registeredFormat("octets");
const packed = (...numbers) => Buffer.from([...Buffer.from(MAGIC), ...numbers, END]);
const BINARY_INPUT = { a: packed(10, 13, 200), b: gzipSync(packed(0, 128)) };
const NUMBERS = [10, 13, 200, 0, 128];

function tableSpec(path, use, options = {}, settings = {}) {
  const table = {
    columns: [
      { name: "n", type: INT },
      { name: "p", type: STRING },
    ],
    metadata: [],
    partitionKeys: [1],
    timeZone: "UTC",
    options: new TableOptions(Object.entries({ path, format: "csv", ...options }), "t"),
    ...settings,
  };
  // A spec is plain data, so it survives JSON.
  return JSON.parse(JSON.stringify(filesystem.fromTableOptions(table, use)));
}

function recordsOf(spec) {
  const records = [];
  const reader = filesystem.source(spec).open({ now: () => 0, note() {} });
  reader.start();
  reader.read(100, (record) => records.push(record));
  return records;
}

describe("the conformance kit passes", () => {
  test.for([undefined, 1])("on a source with the discovery interval %s", (discoveryInterval) => {
    const paths = [folderWith({ a: "n\n1\nx\n2", b: "", "c/d": gzipSync("n\n3\n4") })];
    const format = csv({ n: "integer" }, { skipBadRows: true }).choice;
    const expected = [1, 2, 3, 4].map((n) => ({ n }));
    return checkSource(filesystem.source({ paths, format, discoveryInterval }), expected);
  });

  test("on a binary source", () => {
    const source = filesystem.source({ paths: [folderWith(BINARY_INPUT)], format: octets.choice });
    return checkSource(
      source,
      NUMBERS.map((n) => [n]),
    );
  });

  const ROWS = [1, 2, 3, 4, 5, 6].map((n) => [n, n % 2 ? "odd" : "even"]);

  test("on a table's source", () => {
    const folder = folderWith({ "p=odd/a": "1\n3", "p=odd/b": "5", "p=even/a": "2\n4\n6" });
    return checkSource(filesystem.source(tableSpec(folder, "source")), ROWS);
  });

  test.for(["csv", "octets"])("on a table's sink of %s", (format) =>
    checkSink(() => {
      const folder = folderWith();
      return {
        sink: filesystem.sink(tableSpec(folder, "sink", { format })),
        shown: () => recordsOf(tableSpec(folder, "source", { format })),
      };
    }, ROWS),
  );

  test.for([undefined, { maxPartBytes: 3, rolloverInterval: 1e9, inactivityInterval: 1e9 }])(
    "on a sink with the limits %j",
    (rolling) =>
      checkSink(() => {
        const folder = folderWith();
        const names = { partPrefix: "part", partSuffix: "" };
        const format = textLines().choice;
        return {
          sink: filesystem.sink({ folder, format, rolling, bucketCheckInterval: 1e9, ...names }),
          shown: () => [...new FileSource(textLines(), folder)],
        };
      }, [..."abcdefghi"]),
  );
});

describe("a binary format", () => {
  const JOBS = {
    streams(job, input, output) {
      const sink = new FileSink(octets, output, { bucketAssigner: "none" });
      job.from(new FileSource(octets, input)).addSink(sink);
      return job.env.execute();
    },
    async tables(job, input, output) {
      const tables = new TableEnvironment({ env: job.env, connectors: nodeConnectors });
      const table = (name, path) => `CREATE TABLE ${name} (n INT) WITH (
        'connector' = 'filesystem', 'format' = 'octets', 'path' = '${path}');`;
      await tables.executeSql(table("i", input) + table("o", output));
      const rows = job.paced(tables.from("i").toDataStream());
      await tables.fromDataStream(rows, { columns: { n: "INT" } }).executeInsert("o");
    },
  };

  test.for(["streams", "tables"])("of %s has whole parts after restores", async (kind) => {
    const output = folderWith();
    const job = new PacedJob({ checkpoints: { interval: 10 }, restartStrategy: RESTART_AT_ONCE });
    job.crashesAfter = 2;
    await JOBS[kind](job, folderWith(BINARY_INPUT), output);
    expect(job.notes.join()).toContain("restarts from checkpoint");
    const parts = readdirSync(output).sort();
    // A checkpoint follows each record, and rolls its part.
    expect(parts.map((name) => readFileSync(join(output, name)))).toEqual(
      NUMBERS.map((n) => packed(n)),
    );
  });

  test("names the file that it cannot read", () => {
    const source = new FileSource(octets, folderWith({ cut: packed(1).subarray(0, -1) }));
    expect(() => [...source]).toThrow("cut: it has no end.");
  });

  test("of a batch job stays hidden past a checkpoint", () => {
    const folder = folderWith();
    const sink = filesystem.sink(
      tableSpec(folder, "sink", { format: "octets" }, { isBatch: true }),
    );
    const writer = sink.open({ now: () => 0, isCheckpointingEnabled: true });
    const shown = () => recordsOf(tableSpec(folder, "source", { format: "octets" }));
    writer.write([1, "a"]);
    writer.snapshot({ checkpointId: 1, isLast: false });
    writer.commit(1);
    expect(shown()).toEqual([]);
    writer.finish();
    expect(shown()).toEqual([[1, "a"]]);
  });
});

test.for([
  ["today's", (state) => state],
  ["the older", ({ replaced, written, ...parts }) => ({ parts, replaced, written })],
])("INSERT OVERWRITE goes on from %s form of its state", ([, reshape]) => {
  const folder = folderWith({ "p=a/old": "0\n", "p=b/old": "0\n" });
  const sink = filesystem.sink(tableSpec(folder, "sink", {}, { isBatch: true, overwrite: true }));
  const first = sink.open({ now: () => 0, isCheckpointingEnabled: true });
  first.start();
  first.write([1, "a"]);
  const restored = reshape(first.snapshot({ checkpointId: 1, isLast: false }));
  const second = sink.open({ now: () => 0, isCheckpointingEnabled: true, restored });
  second.start();
  second.finish();
  expect(filesIn(folder)).toEqual({ "p=a/part-ID-0": "1\n", "p=b/old": "0\n" });
});
