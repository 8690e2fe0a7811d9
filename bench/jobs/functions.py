"""The user functions of the jobs in `streams.py`."""

from pyflink.common import Types
from pyflink.common.watermark_strategy import TimestampAssigner
from pyflink.datastream import (
    AggregateFunction,
    KeyedProcessFunction,
    ProcessWindowFunction,
    WindowFunction,
)
from pyflink.datastream.state import ValueStateDescriptor


class EventTime(TimestampAssigner):
    def extract_timestamp(self, value, record_timestamp):
        return value[1]


class SumAmounts(AggregateFunction):
    def create_accumulator(self):
        return 0

    def add(self, value, accumulator):
        return accumulator + value[2]

    def get_result(self, accumulator):
        return accumulator

    def merge(self, a, b):
        return a + b


class Label(ProcessWindowFunction):
    def process(self, key, context, elements):
        yield key, context.window().end, next(iter(elements))


class CountInputs(WindowFunction):
    def apply(self, key, window, inputs):
        # Visits each record, as a real window function would.
        return [(key, window.end, len([e for e in inputs]))]  # noqa: C416


class SessionTotal(ProcessWindowFunction):
    def process(self, key, context, elements):
        yield key, context.window().end, sum(e[2] for e in elements)


class RunningTotal(KeyedProcessFunction):
    def open(self, runtime_context):
        self.total = runtime_context.get_state(ValueStateDescriptor("total", Types.LONG()))

    def process_element(self, value, ctx):
        total = (self.total.value() or 0) + value[2]
        self.total.update(total)
        ctx.timer_service().register_event_time_timer(value[1] // 10_000 * 10_000 + 10_000)
        yield value[0], value[1], total

    def on_timer(self, timestamp, ctx):
        yield ctx.get_current_key(), timestamp, -1


class NamedTime(TimestampAssigner):
    def extract_timestamp(self, value, record_timestamp):
        return value["at"]


class SumNamedAmounts(SumAmounts):
    def add(self, value, accumulator):
        return accumulator + value["amount"]


class CommutativeSum(SumAmounts):
    commutative = True
