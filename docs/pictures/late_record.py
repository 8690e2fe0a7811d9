"""The README's picture. `npm run course` draws it anew, with `ebbtide explain`."""

from pyflink.common import Configuration, Duration, Time, WatermarkStrategy
from pyflink.datastream import ProcessWindowFunction, StreamExecutionEnvironment
from pyflink.datastream.window import TumblingEventTimeWindows


class CountShips(ProcessWindowFunction):
    def process(self, key, context, elements):
        yield f"ships at the {key}: {len(list(elements))}"


config = Configuration().set_integer("ebbtide.records-per-watermark", 1)
env = StreamExecutionEnvironment.get_execution_environment(config)
ships = [("pier", 2), ("pier", 7), ("pier", 5), ("lock", 14), ("pier", 6), ("lock", 18)]
strategy = WatermarkStrategy.for_bounded_out_of_orderness(Duration.of_millis(3))

(
    env.from_collection([*ships, ("pier", 24)])
    .assign_timestamps_and_watermarks(strategy.with_timestamp_assigner(lambda ship, _: ship[1]))
    .key_by(lambda ship: ship[0])
    .window(TumblingEventTimeWindows.of(Time.milliseconds(10)))
    .process(CountShips())
    .name("Count ships")
    .print()
)
env.execute()
