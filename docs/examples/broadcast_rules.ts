// Checks each gauge's levels against rules that arrive on a stream of their own.
// Two streams come in no promised order, so a level waits until the watermark has passed it.
import { ListStateDescriptor, MapStateDescriptor, StreamExecutionEnvironment } from "ebbtide";

const limits = new MapStateDescriptor<string, number>("limits");
const waiting = new ListStateDescriptor<{ level: number; at: number }>("waiting");

const env = new StreamExecutionEnvironment();
const rules = env
  .from([
    { name: "high water", limit: 300, at: 0 },
    { name: "flood", limit: 500, at: 0 },
  ])
  .assignTimestampsAndWatermarks({ timestamp: (rule) => rule.at });
const readings = env
  .from([
    { gauge: "pier", level: 120, at: 1 },
    { gauge: "lock", level: 340, at: 2 },
    { gauge: "pier", level: 515, at: 3 },
  ])
  .assignTimestampsAndWatermarks({ timestamp: (reading) => reading.at });

readings
  .keyBy((reading) => reading.gauge)
  .connect(rules.broadcast(limits))
  .process({
    processBroadcastElement(rule, context) {
      context.getBroadcastState(limits).set(rule.name, rule.limit);
    },
    processElement(reading, context) {
      context.getState(waiting).add(reading);
      context.registerEventTimeTimer(reading.at);
    },
    *onTimer(time, context) {
      const state = context.getState(waiting);
      for (const { level } of state.get().filter(({ at }) => at === time)) {
        for (const [name, limit] of context.getBroadcastState(limits)) {
          if (level >= limit) yield `${context.key} at ${time}: ${name} (${level} >= ${limit})`;
        }
      }
      state.update(state.get().filter(({ at }) => at !== time));
    },
  })
  .print();

await env.execute();
