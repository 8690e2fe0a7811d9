/** Steps small jobs through the public test harness. */
import {
  type DataStream,
  type HarnessOptions,
  type KeyedStream,
  OutputTag,
  type Retained,
  TestHarness,
  type TestInput,
  type TestOutput,
  type TimestampedValue,
  TimeWindow,
  type Window,
  type WindowedStream,
} from "../index.js";

/** `at` is also the record's timestamp. */
export interface Item {
  readonly key: string;
  readonly at: number;
  readonly value: number;
}

export const NOTHING: Retained = { windows: 0, timers: 0, keys: 0, state: 0 };

export const keyOf = (item: Item) => item.key;
export const itemOf = (key: string, at: number, value = at): Item => ({ key, at, value });

export class SteppedJob<R> {
  readonly harness: TestHarness;
  readonly #input: TestInput<Item>;
  readonly #output: TestOutput<R>;

  constructor(
    build: (keyed: KeyedStream<Item, string>) => DataStream<R>,
    options?: HarnessOptions,
  ) {
    this.harness = new TestHarness(options);
    this.#input = this.harness.input<Item>();
    this.#output = this.harness.output(build(this.#input.keyBy(keyOf)));
  }

  /** Sends one record for each timestamp. */
  send(key: string, ...timestamps: number[]): this {
    for (const at of timestamps) this.push(itemOf(key, at));
    return this;
  }

  push(item: Item): this {
    this.#input.push(item, item.at);
    return this;
  }

  watermark(watermark: number): this {
    this.harness.watermark(watermark);
    return this;
  }

  advanceClock(by: number): this {
    this.harness.advanceClock(by);
    return this;
  }

  end(): this {
    this.harness.end();
    return this;
  }

  /** The results since the last call. */
  take(): R[] {
    return this.#output.take();
  }

  get records(): readonly TimestampedValue<R>[] {
    return this.#output.records;
  }

  get retained(): Retained {
    return this.harness.retained;
  }
}

/** A firing as `a [0,10) 1,3`: its key, its window, and the timestamps of its records. */
function firing(items: readonly Item[], key: string, window: Window): string {
  const bounds = window instanceof TimeWindow ? ` [${window.start},${window.end})` : "";
  return `${key}${bounds} ${items.map((item) => item.at)}`.trim();
}

/** Its results are firings, and `late a 3` for a late record. */
export function stepWindows<W extends Window>(
  build: (keyed: KeyedStream<Item, string>) => WindowedStream<Item, string, W>,
): SteppedJob<string> {
  const late = new OutputTag<Item>("late");
  return new SteppedJob((keyed) => {
    const fired = build(keyed)
      .sideOutputLateData(late)
      .process((items, { key, window }) => [firing(items, key, window)]);
    return fired.union(fired.getSideOutput(late).map(({ key, at }) => `late ${key} ${at}`));
  });
}

/** Two inputs, whose `left` and `right` send a record for each timestamp. */
export function stepTwo<R>(
  build: (left: DataStream<Item>, right: DataStream<Item>) => DataStream<R>,
) {
  const harness = new TestHarness();
  const inputs = [harness.input<Item>(), harness.input<Item>()] as const;
  const output = harness.output(build(...inputs));
  const sender =
    (input: TestInput<Item>) =>
    (key: string, ...timestamps: number[]) => {
      for (const at of timestamps) input.push(itemOf(key, at), at);
    };
  return { harness, inputs, output, left: sender(inputs[0]), right: sender(inputs[1]) };
}
