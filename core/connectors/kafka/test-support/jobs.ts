/** Small jobs of the built package, whose connectors start their threads from its files. */
import {
  type DataStream,
  type EnvironmentOptions,
  StreamExecutionEnvironment,
  type WatermarkStrategy,
} from "ebbtide";
import {
  KafkaSink,
  type KafkaSinkOptions,
  KafkaSource,
  type KafkaSourceOptions,
  stringSchema,
} from "ebbtide/kafka";
import { expect, onTestFinished } from "vitest";

/** For `expect.poll`. Only a test that fails waits so long. */
const PATIENTLY = { timeout: 120_000, interval: 20 };

export class TestJob {
  readonly notes: string[] = [];
  readonly env: StreamExecutionEnvironment;

  constructor(
    readonly bootstrapServers: string,
    options: EnvironmentOptions = {},
  ) {
    const onNote = (text: string) => void this.notes.push(text);
    this.env = new StreamExecutionEnvironment({ watermarkInterval: 20, onNote, ...options });
  }

  source<T = string>(
    options: Partial<KafkaSourceOptions<T>>,
    strategy?: WatermarkStrategy<T>,
  ): DataStream<T> {
    const { bootstrapServers } = this;
    const schema = stringSchema() as never;
    return this.env.fromSource(new KafkaSource({ bootstrapServers, schema, ...options }), strategy);
  }

  sink<T = string>(options: Partial<KafkaSinkOptions<T>> & Pick<KafkaSinkOptions<T>, "topic">) {
    const { bootstrapServers } = this;
    return new KafkaSink<T>({ bootstrapServers, schema: (record) => String(record), ...options });
  }

  /** What the topics have now. */
  async read<T = string>(options: Partial<KafkaSourceOptions<T>>): Promise<T[]> {
    return this.source({ stoppingOffsets: "latest", ...options }).collect();
  }

  write<T>(records: Iterable<T>, options: Parameters<typeof this.sink<T>>[0]): Promise<void> {
    this.env.from(records).addSink(this.sink(options));
    return this.env.execute();
  }

  /** Runs the job until the test ends, or until it is told to stop. */
  start(): { readonly result: Promise<void>; stop(): Promise<void> } {
    const stopping = new AbortController();
    const result = this.env.execute({ signal: stopping.signal }).catch((error) => {
      if (error !== stopping.signal.reason) throw error;
    });
    const ended = result.catch(() => {});
    onTestFinished(async () => {
      stopping.abort();
      await ended;
    });
    return {
      result,
      stop() {
        stopping.abort();
        return result;
      },
    };
  }

  /** Starts the job, and gives the list that the stream's records are added to. */
  watch<T>(stream: DataStream<T>): T[] {
    const seen: T[] = [];
    stream.addSink((record) => void seen.push(record));
    this.start();
    return seen;
  }
}

export function eventually<T>(read: () => T | Promise<T>) {
  return expect.poll(read, PATIENTLY);
}
