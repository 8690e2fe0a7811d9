// Peak memory of a windowed job over a CSV file of 100 MB, and over one of 1 GB.
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { fromRoot, measureEbbtide, measureNode, printTable } from "./measure.mjs";

const ROW_BYTES = 200;
const ROWS_PER_WRITE = 10_000;

// Each job sums the levels of 1,000 gauges over ten seconds, and prints the total of all sums.
const PYTHON_JOB = `
import sys
from ebbtide.files import CsvFormat
from pyflink.common import Row, Time, Types, WatermarkStrategy
from pyflink.datastream import StreamExecutionEnvironment
from pyflink.datastream.connectors.file_system import FileSource
from pyflink.datastream.window import TumblingEventTimeWindows

columns = Types.ROW_NAMED(
    ["gauge", "at", "level", "note"], [Types.STRING(), Types.LONG(), Types.LONG(), Types.STRING()]
)
source = FileSource.for_record_stream_format(CsvFormat(columns), sys.argv[1]).build()
strategy = WatermarkStrategy.for_monotonous_timestamps()
sums = (
    StreamExecutionEnvironment.get_execution_environment()
    .from_source(source, strategy.with_timestamp_assigner(lambda row, _: row[1]), "readings")
    .key_by(lambda row: row[0])
    .window(TumblingEventTimeWindows.of(Time.seconds(10)))
    .reduce(lambda a, b: Row(a[0], a[1], a[2] + b[2], b[3]))
)
print(sum(row[2] for row in sums.execute_and_collect()))
`;

const built = (path) => JSON.stringify(pathToFileURL(fromRoot(`dist/core/${path}`)).href);
const TYPESCRIPT_JOB = `
import { StreamExecutionEnvironment, TumblingEventTimeWindows } from ${built("index.js")};
import { csv, FileSource } from ${built("entries/files/index.js")};

const columns = csv({ gauge: "string", at: "integer", level: "integer", note: "string" });
const env = new StreamExecutionEnvironment();
let total = 0;
env
  .from(new FileSource(columns, process.argv[2]))
  .assignTimestampsAndWatermarks({ timestamp: (row) => row.at })
  .keyBy((row) => row.gauge)
  .window(TumblingEventTimeWindows.of("10s"))
  .reduce((a, b) => ({ ...b, level: a.level + b.level }))
  .addSink((row) => void (total += row.level));
await env.execute();
console.log(String(total));
`;

/** Gives the total of the levels. */
function writeReadings(path, megabytes) {
  writeFileSync(path, "gauge,at,level,note\n");
  let total = 0;
  for (let first = 0; first < (megabytes * 1e6) / ROW_BYTES; first += ROWS_PER_WRITE) {
    let text = "";
    for (let at = first; at < first + ROWS_PER_WRITE; at++) {
      total += at % 97;
      text += `${`gauge-${at % 1000},${at},${at % 97},`.padEnd(ROW_BYTES - 1, "calm sea ")}\n`;
    }
    appendFileSync(path, text);
  }
  return total;
}

export function files() {
  const folder = mkdtempSync(join(tmpdir(), "ebbtide-bench-"));
  try {
    const [python, typescript, data] = ["job.py", "job.mjs", "in.csv"].map((n) => join(folder, n));
    writeFileSync(python, PYTHON_JOB);
    writeFileSync(typescript, TYPESCRIPT_JOB);
    const jobs = {
      Python: () => measureEbbtide(python, data),
      TypeScript: () => measureNode(typescript, data),
    };
    writeReadings(data, 0);
    jobs.Python(); // Making the start-up cache takes more memory than the job.

    const [small, large] = [100, 1000].map((megabytes) => {
      const total = writeReadings(data, megabytes);
      return Object.entries(jobs).map(([language, run]) => {
        const result = run();
        if (Number(result.lines[0]) !== total) throw new Error(`${language} has the wrong total.`);
        return result;
      });
    });
    const rows = Object.keys(jobs).map((language, i) => [
      language,
      small[i].megabytes.toFixed(0),
      large[i].megabytes.toFixed(0),
      (large[i].megabytes / small[i].megabytes).toFixed(2),
      large[i].seconds.toFixed(0),
    ]);
    const header = ["API", "100 MB file (MB)", "1 GB file (MB)", "ratio", "1 GB file (s)"];
    printTable("Peak memory of a windowed job over a CSV file", header, rows);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
