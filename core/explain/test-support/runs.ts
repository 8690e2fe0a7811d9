/** Explains small jobs, with a watermark after each record. */
import {
  type DataStream,
  type ExplainOptions,
  type Explanation,
  StreamExecutionEnvironment,
} from "../../index.js";

/** Makes a stream of numbers that are their own timestamps. */
export type Times = (...times: number[]) => DataStream<number>;

export function explained(
  build: (times: Times, env: StreamExecutionEnvironment) => Pick<DataStream<unknown>, "explain">,
  options?: ExplainOptions,
): Promise<Explanation> {
  const env = new StreamExecutionEnvironment({ hints: false, recordsPerWatermark: 1 });
  const times: Times = (...records) =>
    env.from(records).assignTimestampsAndWatermarks({ timestamp: (time) => time });
  return build(times, env).explain(options);
}

/** The sentence of each row. */
export function rowsIn({ text }: Explanation): string[] {
  return text.split("\n").flatMap((line) => (line.startsWith("  ") ? line.trim() : []));
}

export const HOSTILE = "</script><img src=x onerror=document.title='run'>]]>&amp;";

/** A run in which that text is a record, a key, a result, a step's name and an error. */
export function explainHostile(): Promise<Explanation> {
  return explained((times) =>
    times(1, 2, 3)
      .map(() => HOSTILE)
      .name(HOSTILE)
      .keyBy(String)
      .countWindow(2)
      .reduce((first) => first)
      .name(HOSTILE)
      .map(() => {
        throw new Error(HOSTILE);
      }),
  );
}
