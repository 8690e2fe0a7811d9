// Pairs ships with cranes over 10 ms, every 5 ms. A pair comes once for each window that holds it.
import { SlidingEventTimeWindows, StreamExecutionEnvironment } from "ebbtide";

const env = new StreamExecutionEnvironment();
const timed = (records: { berth: string; at: number }[]) =>
  env.from(records).assignTimestampsAndWatermarks({ timestamp: (record) => record.at });

const ships = timed([
  { berth: "north", at: 1 },
  { berth: "south", at: 2 },
  { berth: "north", at: 7 },
  { berth: "north", at: 21 },
]);
const cranes = timed([
  { berth: "north", at: 3 },
  { berth: "north", at: 9 },
  { berth: "south", at: 14 },
  { berth: "north", at: 23 },
]);

ships
  .join(cranes)
  .where((ship) => ship.berth)
  .equalTo((crane) => crane.berth)
  .window(SlidingEventTimeWindows.of("10ms", "5ms"))
  .apply((ship, crane) => `${ship.berth}: ship at ${ship.at}, crane at ${crane.at}`)
  .process((pair, { timestamp }) => [`${pair} (timestamp ${timestamp})`])
  .print();

await env.execute();
