"""A left join by co-group: every ship is listed, with or without a pilot in its window."""

from collections import namedtuple

from pyflink.common import Time, WatermarkStrategy
from pyflink.datastream import CoGroupFunction, StreamExecutionEnvironment
from pyflink.datastream.window import TumblingEventTimeWindows

Arrival = namedtuple("Arrival", "name berth at")


class EveryShip(CoGroupFunction):
    def co_group(self, ships, pilots):
        for ship in ships:
            for name in [pilot.name for pilot in pilots] or ["no pilot"]:
                yield f"{ship.name}: {name}"


def timed(*records):
    strategy = WatermarkStrategy.for_monotonous_timestamps()
    strategy = strategy.with_timestamp_assigner(lambda arrival, _: arrival.at)
    arrivals = [Arrival(*record) for record in records]
    return env.from_collection(arrivals).assign_timestamps_and_watermarks(strategy)


env = StreamExecutionEnvironment.get_execution_environment()
ships = timed(("Petrel", "north", 1), ("Skua", "south", 12), ("Tern", "north", 25))
pilots = timed(
    ("Ada", "north", 4), ("Ben", "north", 13), ("Cleo", "north", 21), ("Dev", "north", 28)
)

(
    ships.co_group(pilots)
    .where(lambda ship: ship.berth)
    .equal_to(lambda pilot: pilot.berth)
    .window(TumblingEventTimeWindows.of(Time.milliseconds(10)))
    .apply(EveryShip())
    .print()
)
env.execute()
