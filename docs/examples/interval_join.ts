// Pairs each ship with the cranes at its berth from 2 ms before it to 1 ms after it.
import { StreamExecutionEnvironment } from "ebbtide";

const env = new StreamExecutionEnvironment();
const byBerth = (records: { berth: string; at: number }[]) =>
  env
    .from(records)
    .assignTimestampsAndWatermarks({ timestamp: (record) => record.at })
    .keyBy((record) => record.berth);

const ships = byBerth([
  { berth: "north", at: 2 },
  { berth: "south", at: 4 },
  { berth: "north", at: 8 },
]);
const cranes = byBerth([
  { berth: "north", at: 0 },
  { berth: "north", at: 3 },
  { berth: "north", at: 4 },
  { berth: "south", at: 5 },
  { berth: "north", at: 6 },
  { berth: "south", at: 7 },
]);

ships
  .intervalJoin(cranes)
  .between("-2ms", "1ms")
  .process(function* (ship, crane, { timestamp }) {
    yield `${ship.berth}: ship at ${ship.at}, crane at ${crane.at} (timestamp ${timestamp})`;
  })
  .print();

await env.execute();
