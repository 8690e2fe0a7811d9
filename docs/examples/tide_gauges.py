"""The highest water at each gauge in each hour, from readings that arrive out of order."""

from pyflink.common import Duration, Time, WatermarkStrategy
from pyflink.common.watermark_strategy import TimestampAssigner
from pyflink.datastream import ProcessWindowFunction, StreamExecutionEnvironment
from pyflink.datastream.window import TumblingEventTimeWindows

MINUTE = 60_000
HOUR = 60 * MINUTE

# Gauge, minutes after midnight, level in centimetres.
READINGS = [
    ("pier", 10, 212),
    ("lock", 25, 180),
    ("pier", 65, 301),
    ("pier", 50, 274),
    ("lock", 80, 255),
    ("pier", 130, 288),
    ("lock", 115, 290),
]


class MinutesAfterMidnight(TimestampAssigner):
    def extract_timestamp(self, value, record_timestamp):
        return value[1] * MINUTE


class HighWater(ProcessWindowFunction):
    def process(self, key, context, elements):
        start, end = context.window().start // HOUR, context.window().end // HOUR
        levels = [level for _, _, level in elements]
        yield f"{start:02}:00-{end:02}:00 {key}: high water {max(levels)} cm, of {levels}"


env = StreamExecutionEnvironment.get_execution_environment()
watermarks = WatermarkStrategy.for_bounded_out_of_orderness(Duration.of_minutes(20))

(
    env.from_collection(READINGS)
    .assign_timestamps_and_watermarks(watermarks.with_timestamp_assigner(MinutesAfterMidnight()))
    .key_by(lambda reading: reading[0])
    .window(TumblingEventTimeWindows.of(Time.hours(1)))
    .process(HighWater())
    .print()
)
env.execute("tide gauges")
