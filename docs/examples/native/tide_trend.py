"""How fast the water rises at each gauge in each hour, with pandas and numpy."""

import numpy as np
import pandas as pd

from pyflink.common import Time, WatermarkStrategy
from pyflink.common.watermark_strategy import TimestampAssigner
from pyflink.datastream import ProcessWindowFunction, StreamExecutionEnvironment
from pyflink.datastream.window import TumblingEventTimeWindows

MINUTE = 60_000
HOUR = 60 * MINUTE

# Gauge, minutes after midnight, level in centimetres.
READINGS = [
    ("pier", 0, 200),
    ("lock", 10, 180),
    ("pier", 20, 230),
    ("lock", 30, 190),
    ("pier", 40, 260),
    ("lock", 50, 200),
    ("pier", 60, 280),
    ("pier", 80, 275),
    ("pier", 100, 240),
]


class MinutesAfterMidnight(TimestampAssigner):
    def extract_timestamp(self, value, record_timestamp):
        return value[1] * MINUTE


class Trend(ProcessWindowFunction):
    def process(self, key, context, elements):
        readings = pd.DataFrame(elements, columns=["gauge", "minute", "level"])
        slope, _ = np.polyfit(readings.minute / 60, readings.level, deg=1)
        hour = context.window().start // HOUR
        yield f"{hour:02}:00 {key}: median {readings.level.median():.0f} cm, {slope:+.0f} cm/h"


env = StreamExecutionEnvironment.get_execution_environment()
watermarks = WatermarkStrategy.for_monotonous_timestamps()

(
    env.from_collection(READINGS)
    .assign_timestamps_and_watermarks(watermarks.with_timestamp_assigner(MinutesAfterMidnight()))
    .key_by(lambda reading: reading[0])
    .window(TumblingEventTimeWindows.of(Time.hours(1)))
    .process(Trend())
    .print()
)
env.execute("tide trend")
