"""The joins of joins.mjs in Python: joins.py window|interval EVENTS KEYS. Prints pairs, seconds."""

import sys

from pyflink.common import Duration, Time, Types, WatermarkStrategy
from pyflink.datastream import StreamExecutionEnvironment
from pyflink.datastream.connectors.number_seq import NumberSequenceSource
from pyflink.datastream.window import TumblingEventTimeWindows

kind, events, keys = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
env = StreamExecutionEnvironment.get_execution_environment()
pairs = 0


def side():
    source = NumberSequenceSource(0, events // 2 - 1)
    numbers = env.from_source(source, WatermarkStrategy.no_watermarks(), "numbers")
    event = Types.TUPLE([Types.LONG(), Types.LONG()])
    timed = numbers.map(lambda i: (i % keys, i - 2 * (i % 3 == 0)), event)
    strategy = WatermarkStrategy.for_bounded_out_of_orderness(Duration.of_millis(2))
    return timed.assign_timestamps_and_watermarks(
        strategy.with_timestamp_assigner(lambda e, _: e[1])
    )


def key_of(event):
    return event[0]


def count(pair):
    global pairs
    pairs += 1


if kind == "window":
    windows = TumblingEventTimeWindows.of(Time.milliseconds(4 * keys))
    join = side().join(side()).where(key_of).equal_to(key_of).window(windows)
    join.apply(lambda a, b: a[1] + b[1]).add_sink(count)
else:
    join = side().key_by(key_of).interval_join(side().key_by(key_of)).between(-2 * keys, keys)
    join.process(lambda a, b, ctx: [a[1] + b[1]]).add_sink(count)

result = env.execute()
print(pairs, result.get_net_runtime() / 1000)
