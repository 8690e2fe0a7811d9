"""Every kind of join over seeded records, each result with its timestamp. No record is late."""

import random
from datetime import timedelta

from pyflink.common import Duration, Time, Types, WatermarkStrategy
from pyflink.datastream import (
    FlatJoinFunction,
    ProcessFunction,
    StreamExecutionEnvironment,
)
from pyflink.datastream.window import (
    EventTimeSessionWindows,
    SlidingEventTimeWindows,
)


class Stamp(ProcessFunction):
    def process_element(self, value, ctx):
        yield f"{value} at {ctx.timestamp()}"


class EvenPairs(FlatJoinFunction):
    def open(self, runtime_context):
        self.label = "sliding"

    def join(self, left, right):
        if (left[2] + right[2]) % 2 == 0:
            yield self.label, left, right


def stream(seed):
    draw = random.Random(seed)
    records = [(draw.choice("abcdef"), draw.randrange(-50, 400), n) for n in range(120)]
    strategy = WatermarkStrategy.for_bounded_out_of_orderness(Duration.of_seconds(1))
    strategy = strategy.with_timestamp_assigner(lambda record, _: record[1])
    # Apache's `with_idleness` drops the assigner.
    strategy = strategy.with_idleness(Duration.of_minutes(10))
    types = Types.TUPLE([Types.STRING(), Types.LONG(), Types.INT()])
    return env.from_collection(records, types).assign_timestamps_and_watermarks(strategy)


def key(record):
    return record[0]


def labelled(label):
    def describe(left, right, ctx):
        times = ctx.get_left_timestamp(), ctx.get_right_timestamp(), ctx.get_timestamp()
        yield label, ctx.get_current_key(), left, right, times

    return describe


def interval(lower, upper):
    return left.key_by(key).interval_join(right.key_by(key)).between(lower, upper)


env = StreamExecutionEnvironment.get_execution_environment()
left, right = stream(1), stream(2)
sliding = SlidingEventTimeWindows.of(20, Duration.of_millis(10))
sessions = EventTimeSessionWindows.with_dynamic_gap(lambda record: 3 + record[2] % 5)
exclusive = interval(Time.milliseconds(2), timedelta(milliseconds=9))

left.join(right).where(key).equal_to(key).window(sliding).apply(EvenPairs()).union(
    left.co_group(right)
    .where(key, Types.STRING())
    .equal_to(key)
    .window(sessions)
    .apply(lambda lefts, rights: [("session", sorted(lefts), sorted(rights))]),
    interval(-7, Duration.of_millis(4)).process(labelled("inner")),
    exclusive.lower_bound_exclusive().upper_bound_exclusive().process(labelled("exclusive")),
).process(Stamp(), Types.STRING()).print()
interval(-9, -2).full_outer().process(labelled("outer")).map(str, Types.STRING()).print()
env.execute()
