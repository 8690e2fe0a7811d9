// A windowed sum for each user, as a data stream or in SQL. Prints a tally, and the CPU seconds.
import {
  EventTimeSessionWindows,
  SlidingEventTimeWindows,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
} from "ebbtide";
import { TableEnvironment } from "ebbtide/sql";
import { eventMaker } from "./events.mjs";

const [api, kind, events, keys] = process.argv.slice(2);

const WINDOWS = {
  tumble: [
    TumblingEventTimeWindows.of("10s"),
    "TUMBLE(TABLE events, DESCRIPTOR(`at`), INTERVAL '10' SECOND)",
  ],
  hop: [
    SlidingEventTimeWindows.of("20s", "5s"),
    "HOP(TABLE events, DESCRIPTOR(`at`), INTERVAL '5' SECOND, INTERVAL '20' SECOND)",
  ],
  hop100: [
    SlidingEventTimeWindows.of("500s", "5s"),
    "HOP(TABLE events, DESCRIPTOR(`at`), INTERVAL '5' SECOND, INTERVAL '500' SECOND(3))",
  ],
  session: [
    EventTimeSessionWindows.withGap("2s"),
    "SESSION(TABLE events PARTITION BY `user`, DESCRIPTOR(`at`), INTERVAL '2' SECOND)",
  ],
};
const [assigner, tableFunction] = WINDOWS[kind];

function asStream(stream) {
  return stream
    .assignTimestampsAndWatermarks({ timestamp: (event) => event.at, outOfOrderness: 100 })
    .keyBy((event) => event.user)
    .window(assigner)
    .aggregate(
      {
        createAccumulator: () => 0,
        add: (event, sum) => sum + event.amount,
        merge: (a, b) => a + b,
        commutative: true,
      },
      (total, { key, window }) => [{ user: key, window_end: window.end, total }],
    );
}

function inSql(stream, env) {
  const tables = new TableEnvironment({ env });
  const table = tables.fromDataStream(stream, {
    columns: { user: "STRING", at: "TIMESTAMP(3)", amount: "BIGINT" },
    watermark: { column: "at", expression: "`at` - INTERVAL '0.1' SECOND" },
  });
  tables.createTemporaryView("events", table);
  const query = `SELECT \`user\`, window_end, SUM(amount) AS total FROM TABLE(${tableFunction})
    GROUP BY \`user\`, window_start, window_end`;
  return tables.sqlQuery(query).toDataStream();
}

function* numbers() {
  for (let number = 0; number < Number(events); number++) yield number;
}

const env = new StreamExecutionEnvironment();
const build = api === "sql" ? inSql : asStream;
let [count, checksum] = [0, 0];
build(env.from(numbers()).map(eventMaker(Number(keys))), env).addSink((row) => {
  count++;
  checksum += (row.window_end.valueOf() + row.total * row.user.length) % 1_000_003;
});
const started = process.cpuUsage();
await env.execute();
const { user, system } = process.cpuUsage(started);
console.log(`${count} results with checksum ${checksum}\n${(user + system) / 1e6}`);
