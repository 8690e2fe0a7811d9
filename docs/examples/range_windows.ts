// Sorts an endless source of random numbers into windows by their size, and fires each window
// at its third number. The optional argument says after how many results to stop.
import {
  MAX_TIME,
  type SourceContext,
  type SourceFunction,
  StreamExecutionEnvironment,
  type Trigger,
  TriggerResult,
  ValueStateDescriptor,
  type Window,
  type WindowAssigner,
} from "ebbtide";

class RandomNumbers implements SourceFunction<number> {
  #isRunning = true;

  async run(context: SourceContext<number>) {
    let seed = 2024;
    while (this.#isRunning) {
      seed = (seed * 48271) % 2147483647;
      await context.collect(seed % 100);
      await context.sleep("1ms");
    }
  }

  cancel() {
    this.#isRunning = false;
  }
}

class RangeWindow implements Window {
  constructor(
    readonly low: number,
    readonly high: number,
  ) {}

  maxTimestamp() {
    return MAX_TIME;
  }
}

const byRange: WindowAssigner<number, RangeWindow> = {
  assignWindows(number) {
    if (number < 20) return [new RangeWindow(0, 19)];
    return [number < 80 ? new RangeWindow(20, 79) : new RangeWindow(80, 99)];
  },
  getDefaultTrigger: () => null,
  isEventTime: () => false,
};

const seen = new ValueStateDescriptor<number>("seen");
const everyThird: Trigger<number, RangeWindow> = {
  onElement(_number, _timestamp, _window, context) {
    const state = context.getPartitionedState(seen);
    const count = (state.value() ?? 0) + 1;
    state.update(count % 3);
    return count === 3 ? TriggerResult.FIRE_AND_PURGE : TriggerResult.CONTINUE;
  },
};

const lines = new StreamExecutionEnvironment()
  .addSource(new RandomNumbers())
  .windowAll(byRange)
  .trigger(everyThird)
  .process(function* (numbers, { window }) {
    const sum = numbers.reduce((a, b) => a + b);
    yield `[${window.low} - ${window.high}] [${numbers.join(",")},] sum=${sum}`;
  });

let left = Number(process.argv[2] ?? 10);
for await (const line of lines) {
  console.log(line);
  if (--left <= 0) break;
}
