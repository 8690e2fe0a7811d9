"""Sorts an endless source of random numbers into windows by their size.

Each window fires at its third number. The optional argument says after how many results to stop.
"""

import itertools
import struct
import sys
from dataclasses import dataclass

from pyflink.common import Types, TypeSerializer
from pyflink.datastream import (
    AllWindowFunction,
    SourceFunction,
    StreamExecutionEnvironment,
    Trigger,
    TriggerResult,
    Window,
    WindowAssigner,
)
from pyflink.datastream.state import ValueStateDescriptor

SEEN = ValueStateDescriptor("seen", Types.INT())


class RandomNumbers(SourceFunction):
    is_running = True

    def run(self, ctx):
        seed = 2024
        while self.is_running:
            seed = seed * 48271 % 2147483647
            yield seed % 100
            yield ctx.sleep(0.001)

    def cancel(self):
        self.is_running = False


@dataclass(frozen=True)
class RangeWindow(Window):
    low: int
    high: int

    def max_timestamp(self):
        return 2**63 - 1


class RangeWindowSerializer(TypeSerializer):
    def serialize(self, element, stream):
        stream.write(struct.pack(">ii", element.low, element.high))

    def deserialize(self, stream):
        return RangeWindow(*struct.unpack(">ii", stream.read(8)))


class ByRange(WindowAssigner):
    def assign_windows(self, number, timestamp, context):
        if number < 20:
            return [RangeWindow(0, 19)]
        return [RangeWindow(20, 79) if number < 80 else RangeWindow(80, 99)]

    def get_default_trigger(self, env):
        return None

    def get_window_serializer(self):
        return RangeWindowSerializer()

    def is_event_time(self):
        return False


class EveryThird(Trigger):
    def on_element(self, element, timestamp, window, ctx):
        seen = ctx.get_partitioned_state(SEEN)
        count = (seen.value() or 0) + 1
        seen.update(count % 3)
        return TriggerResult.FIRE_AND_PURGE if count == 3 else TriggerResult.CONTINUE

    def on_event_time(self, time, window, ctx):
        return None

    def on_processing_time(self, time, window, ctx):
        return None

    def on_merge(self, window, ctx):
        pass

    def clear(self, window, ctx):
        ctx.get_partitioned_state(SEEN).clear()


class Describe(AllWindowFunction):
    def apply(self, window, numbers):
        listed = "".join(f"{number}," for number in numbers)
        yield f"[{window.low} - {window.high}] [{listed}] sum={sum(numbers)}"


env = StreamExecutionEnvironment.get_execution_environment()
lines = (
    env.add_source(RandomNumbers()).window_all(ByRange()).trigger(EveryThird()).apply(Describe())
)

with lines.execute_and_collect() as results:
    for line in itertools.islice(results, int(sys.argv[1]) if len(sys.argv) > 1 else 10):
        print(line)
