"""Checks each gauge's levels against rules that arrive on a stream of their own.

Two streams come in no promised order, so a level waits until the watermark has passed it.
"""

from pyflink.common import Types, WatermarkStrategy
from pyflink.datastream import KeyedBroadcastProcessFunction, StreamExecutionEnvironment
from pyflink.datastream.state import MapStateDescriptor

LIMITS = MapStateDescriptor("limits", Types.STRING(), Types.INT())


class Check(KeyedBroadcastProcessFunction):
    def open(self, runtime_context):
        descriptor = MapStateDescriptor("waiting", Types.LONG(), Types.LIST(Types.INT()))
        self.levels_at = runtime_context.get_map_state(descriptor)

    def process_broadcast_element(self, rule, ctx):
        name, limit, _ = rule
        ctx.get_broadcast_state(LIMITS).put(name, limit)

    def process_element(self, reading, ctx):
        _, level, at = reading
        self.levels_at[at] = [*(self.levels_at[at] or []), level]
        ctx.timer_service().register_event_time_timer(at)

    def on_timer(self, timestamp, ctx):
        for level in self.levels_at[timestamp]:
            for name, limit in ctx.get_broadcast_state(LIMITS).items():
                if level >= limit:
                    yield f"{ctx.get_current_key()} at {timestamp}: {name} ({level} >= {limit})"
        del self.levels_at[timestamp]


def timed(records):
    strategy = WatermarkStrategy.for_monotonous_timestamps()
    strategy = strategy.with_timestamp_assigner(lambda record, _: record[2])
    return env.from_collection(records).assign_timestamps_and_watermarks(strategy)


env = StreamExecutionEnvironment.get_execution_environment()
rules = timed([("high water", 300, 0), ("flood", 500, 0)])
readings = timed([("pier", 120, 1), ("lock", 340, 2), ("pier", 515, 3)])

readings.key_by(lambda reading: reading[0]).connect(rules.broadcast(LIMITS)).process(
    Check()
).print()
env.execute()
