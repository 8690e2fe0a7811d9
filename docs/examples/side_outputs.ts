// Splits lines from a tide gauge three ways: ordinary levels, floods, and what is no number.
import { OutputTag, StreamExecutionEnvironment } from "ebbtide";

const floods = new OutputTag<number>("floods");
const unreadable = new OutputTag<string>("unreadable");

const env = new StreamExecutionEnvironment();
const levels = env.from(["120", "340", "n/a", "515", "280"]).process(function* (line, context) {
  if (!/^\d+$/.test(line)) context.output(unreadable, line);
  else if (Number(line) >= 500) context.output(floods, Number(line));
  else yield Number(line);
});

levels.map((level) => `level: ${level} cm`).print();
levels
  .getSideOutput(floods)
  .map((level) => `flood: ${level} cm`)
  .print();
levels
  .getSideOutput(unreadable)
  .map((line) => `unreadable: ${line}`)
  .print();

await env.execute();
