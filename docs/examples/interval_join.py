"""Pairs each ship with the cranes at its berth from 2 ms before it to 1 ms after it."""

from pyflink.common import Time, WatermarkStrategy
from pyflink.datastream import ProcessJoinFunction, StreamExecutionEnvironment


class Describe(ProcessJoinFunction):
    def process_element(self, ship, crane, ctx):
        yield f"{ship[0]}: ship at {ship[1]}, crane at {crane[1]} (timestamp {ctx.get_timestamp()})"


def by_berth(records):
    strategy = WatermarkStrategy.for_monotonous_timestamps()
    strategy = strategy.with_timestamp_assigner(lambda record, _: record[1])
    stream = env.from_collection(records).assign_timestamps_and_watermarks(strategy)
    return stream.key_by(lambda record: record[0])


env = StreamExecutionEnvironment.get_execution_environment()
ships = by_berth([("north", 2), ("south", 4), ("north", 8)])
cranes = by_berth(
    [("north", 0), ("north", 3), ("north", 4), ("south", 5), ("north", 6), ("south", 7)]
)

join = ships.interval_join(cranes).between(Time.milliseconds(-2), Time.milliseconds(1))
join.process(Describe()).print()
env.execute()
