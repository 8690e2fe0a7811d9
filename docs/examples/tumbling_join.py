"""Pairs ships with the cranes at their berth in the same 5 ms."""

from pyflink.common import Time, WatermarkStrategy
from pyflink.datastream import ProcessFunction, StreamExecutionEnvironment
from pyflink.datastream.window import TumblingEventTimeWindows


class WithTimestamp(ProcessFunction):
    def process_element(self, pair, ctx):
        yield f"{pair} (timestamp {ctx.timestamp()})"


env = StreamExecutionEnvironment.get_execution_environment()
strategy = WatermarkStrategy.for_monotonous_timestamps().with_timestamp_assigner(
    lambda record, _: record[1]
)
ships = env.from_collection([("north", 1), ("south", 2), ("north", 7), ("north", 21)])
cranes = env.from_collection([("north", 3), ("north", 9), ("south", 14), ("north", 23)])

(
    ships.assign_timestamps_and_watermarks(strategy)
    .join(cranes.assign_timestamps_and_watermarks(strategy))
    .where(lambda ship: ship[0])
    .equal_to(lambda crane: crane[0])
    .window(TumblingEventTimeWindows.of(Time.milliseconds(5)))
    .apply(lambda ship, crane: f"{ship[0]}: ship at {ship[1]}, crane at {crane[1]}")
    .process(WithTimestamp())
    .print()
)
env.execute()
