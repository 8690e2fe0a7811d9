"""The jobs in PyFlink's API, for Ebbtide and Apache Flink. Five are those of `workloads.py`."""

import json
import os
from typing import Any

from tally import Tally, case_from_arguments

from pyflink.common import Configuration, Duration, Row, Time, Types, WatermarkStrategy
from pyflink.common.watermark_strategy import TimestampAssigner
from pyflink.datastream import DataStream, FilterFunction, StreamExecutionEnvironment
from pyflink.datastream.connectors.file_system import FileSource, StreamFormat
from pyflink.datastream.connectors.number_seq import NumberSequenceSource
from pyflink.datastream.window import SlidingEventTimeWindows, TumblingEventTimeWindows

case = case_from_arguments()

import workloads  # noqa: E402
from shapes import dict_maker, row_maker  # noqa: E402

if not hasattr(DataStream, "join"):
    import ebbtide_flink  # noqa: F401

ROW = Types.ROW_NAMED(["user", "at", "amount"], [Types.STRING(), Types.LONG(), Types.LONG()])


class TallyFunction(Tally, FilterFunction):
    pass


class NamedTime(TimestampAssigner):
    def extract_timestamp(self, value: Any, record_timestamp: int) -> int:
        return value["at"]


class SumNamedAmounts(workloads.SumAmounts):
    def add(self, value: Any, accumulator: int) -> int:
        return accumulator + value["amount"]


class CommutativeSum(workloads.SumAmounts):
    commutative = True


def timed(events: DataStream, assigner: TimestampAssigner) -> DataStream:
    strategy = WatermarkStrategy.for_bounded_out_of_orderness(Duration.of_millis(100))
    return events.assign_timestamps_and_watermarks(strategy.with_timestamp_assigner(assigner))


def tumbling_by_name(events: DataStream) -> DataStream:
    keyed = timed(events, NamedTime()).key_by(lambda event: event["user"], Types.STRING())
    windowed = keyed.window(TumblingEventTimeWindows.of(Time.seconds(10)))
    return windowed.aggregate(SumNamedAmounts(), workloads.Label(), Types.LONG(), workloads.RESULT)


def side(numbers: DataStream, parity: int) -> DataStream:
    own = numbers.filter(lambda number: number % 2 == parity)
    return timed(own.map(workloads.event_maker(case.keys), workloads.EVENT), workloads.EventTime())


def user(event: Any) -> str:
    return event[0]


def pair(left: Any, right: Any) -> tuple[str, int, int]:
    return left[0], max(left[1], right[1]), left[2] + right[2]


def pairs(left: Any, right: Any, ctx: Any) -> Any:
    yield left[0], max(left[1], right[1]), left[2] + right[2]


def build(env: StreamExecutionEnvironment) -> DataStream:
    unmarked = WatermarkStrategy.no_watermarks()
    if case.job == "tumbling_file":
        file = FileSource.for_record_stream_format(StreamFormat.text_line_format(), case.file)
        return tumbling_by_name(env.from_source(file.build(), unmarked, "lines").map(json.loads))
    sequence = NumberSequenceSource(0, case.events - 1)
    numbers = env.from_source(sequence, unmarked, "numbers", Types.LONG())
    if case.job == "tumbling_rows":
        return tumbling_by_name(numbers.map(row_maker(case.keys, Row), ROW))
    if case.job == "tumbling_dicts":
        return tumbling_by_name(numbers.map(dict_maker(case.keys)))
    if case.job == "window_join":
        joined = side(numbers, 0).join(side(numbers, 1)).where(user, Types.STRING())
        windows = TumblingEventTimeWindows.of(Time.seconds(1))
        return joined.equal_to(user, Types.STRING()).window(windows).apply(pair, workloads.RESULT)
    if case.job == "interval_join":
        left, right = (side(numbers, parity).key_by(user, Types.STRING()) for parity in (0, 1))
        return left.interval_join(right).between(-500, 500).process(pairs, workloads.RESULT)
    events = numbers.map(workloads.event_maker(case.keys), workloads.EVENT)
    if case.job.startswith("overlap_"):
        size = Time.seconds(int(case.job.removeprefix("overlap_")))
        keyed = timed(events, workloads.EventTime()).key_by(user, Types.STRING())
        windowed = keyed.window(SlidingEventTimeWindows.of(size, Time.seconds(1)))
        return windowed.aggregate(CommutativeSum(), workloads.Label(), None, workloads.RESULT)
    return workloads.build(case.job, events)


def main() -> None:
    # The settings of `workloads.py`, which are what PyFlink's guide to tuning advises.
    config = Configuration()
    config.set_string("python.execution-mode", os.environ.get("PYFLINK_MODE", "process"))
    for key in ("python.fn-execution.bundle.size", "python.state.cache-size"):
        config.set_integer(key, 100_000)
    env = StreamExecutionEnvironment.get_execution_environment(config)
    env.set_parallelism(1)
    build(env).filter(TallyFunction(case.report)).print()
    env.execute(case.job)


main()
