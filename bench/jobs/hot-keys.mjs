// Runs one of hot-queries.mjs on so many rows. Prints how many changes it gave, and the CPU seconds.
import { TableEnvironment } from "ebbtide/sql";
import { HOT_QUERIES } from "./hot-queries.mjs";

const { mode, query } = HOT_QUERIES[process.argv[2]];
const rows = Number(process.argv[3]);

function* records() {
  for (let id = 0; id < rows; id++) {
    const v = (id * 7919) % rows;
    yield { id, k: 1, v, gaps: id % 10 === 0 ? null : v, x: v / 7, ts: id };
  }
}

const tables = new TableEnvironment({ mode });
const table = tables.fromDataStream(tables.env.from(records()), {
  columns: { id: "INT", k: "INT", v: "INT", gaps: "INT", x: "DOUBLE", ts: "TIMESTAMP(3)" },
  watermark: { column: "ts", expression: "ts" },
});
tables.createTemporaryView("t", table);
let count = 0;
tables
  .sqlQuery(query.replaceAll("rows", rows).replaceAll("tenth", Math.ceil(rows / 10)))
  .toChangelogStream()
  .addSink(() => void count++);
const started = process.cpuUsage();
await tables.env.execute();
const { user, system } = process.cpuUsage(started);
console.log(`${count}\n${(user + system) / 1e6}`);
