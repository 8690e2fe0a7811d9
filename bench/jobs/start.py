"""Ten records in tumbling windows: a job so small that nearly all of its time is start-up."""

from pyflink.common import Time, Types, WatermarkStrategy
from pyflink.common.watermark_strategy import TimestampAssigner
from pyflink.datastream import StreamExecutionEnvironment
from pyflink.datastream.window import TumblingEventTimeWindows


class SecondField(TimestampAssigner):
    def extract_timestamp(self, value, record_timestamp):
        return value[1]


env = StreamExecutionEnvironment.get_execution_environment()
env.set_parallelism(1)
events = [("user0", at) for at in range(10)]
strategy = WatermarkStrategy.for_monotonous_timestamps().with_timestamp_assigner(SecondField())
(
    env.from_collection(events, Types.TUPLE([Types.STRING(), Types.LONG()]))
    .assign_timestamps_and_watermarks(strategy)
    .key_by(lambda event: event[0])
    .window(TumblingEventTimeWindows.of(Time.milliseconds(2)))
    .reduce(lambda a, b: (a[0], a[1] + b[1]))
    .print()
)
env.execute()
