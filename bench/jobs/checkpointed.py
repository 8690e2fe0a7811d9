"""checkpointed.py JOB EVENTS KEYS [FOLDER]: what checkpointed.mjs does."""

import sys
import time

from functions import SumAmounts

from pyflink.common import Configuration, Row, Time, Types, WatermarkStrategy
from pyflink.datastream import KeyedProcessFunction, StreamExecutionEnvironment
from pyflink.datastream.connectors.number_seq import NumberSequenceSource
from pyflink.datastream.state import ValueStateDescriptor
from pyflink.datastream.window import TumblingEventTimeWindows

job, events, keys = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
SPAN = 20 * keys

configuration = Configuration()
for folder in sys.argv[4:]:
    configuration.set_string("execution.checkpointing.interval", "1 s")
    configuration.set_string("execution.checkpointing.dir", folder)
env = StreamExecutionEnvironment.get_execution_environment(configuration)
strategy = WatermarkStrategy.for_monotonous_timestamps().with_timestamp_assigner(lambda at, _: at)
keyed = (
    env.from_source(NumberSequenceSource(0, events - 1), strategy, "numbers")
    .map(lambda at: Row(f"user{at * 7919 % keys}", at, at % 1000))
    .key_by(lambda event: event[0])
)


class SumUntilTimer(KeyedProcessFunction):
    def open(self, runtime_context):
        self.sum = runtime_context.get_state(ValueStateDescriptor("sum", Types.LONG()))

    def process_element(self, value, ctx):
        so_far = self.sum.value()
        if so_far is None:
            ctx.timer_service().register_event_time_timer(value[1] + SPAN)
        self.sum.update((so_far or 0) + value[2])

    def on_timer(self, timestamp, ctx):
        yield self.sum.value()
        self.sum.clear()


JOBS = {
    "reduce": lambda: keyed.reduce(lambda a, b: Row(a[0], b[1], a[2] + b[2])).map(lambda e: e[2]),
    "window": lambda: keyed.window(TumblingEventTimeWindows.of(Time.milliseconds(SPAN))).aggregate(
        SumAmounts()
    ),
    "timers": lambda: keyed.process(SumUntilTimer()),
}

amounts = JOBS[job]()
started = time.perf_counter()
total = sum(amounts.execute_and_collect())
print(time.perf_counter() - started, total)
