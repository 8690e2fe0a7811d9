// A left join by co-group: every ship is listed, with or without a pilot in its window.
import { StreamExecutionEnvironment, TumblingEventTimeWindows } from "ebbtide";

const env = new StreamExecutionEnvironment();
const timed = (records: { name: string; berth: string; at: number }[]) =>
  env.from(records).assignTimestampsAndWatermarks({ timestamp: (record) => record.at });

const ships = timed([
  { name: "Petrel", berth: "north", at: 1 },
  { name: "Skua", berth: "south", at: 12 },
  { name: "Tern", berth: "north", at: 25 },
]);
const pilots = timed([
  { name: "Ada", berth: "north", at: 4 },
  { name: "Ben", berth: "north", at: 13 },
  { name: "Cleo", berth: "north", at: 21 },
  { name: "Dev", berth: "north", at: 28 },
]);

ships
  .coGroup(pilots)
  .where((ship) => ship.berth)
  .equalTo((pilot) => pilot.berth)
  .window(TumblingEventTimeWindows.of("10ms"))
  .apply(function* (shipsHere, pilotsHere) {
    for (const ship of shipsHere) {
      if (pilotsHere.length === 0) yield `${ship.name}: no pilot`;
      for (const pilot of pilotsHere) yield `${ship.name}: ${pilot.name}`;
    }
  })
  .print();

await env.execute();
