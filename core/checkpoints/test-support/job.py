"""job.py windows|join OUT [CHECKPOINTS]: what job.mjs does."""

import sys
import time

from ebbtide.files import CsvFormat
from pyflink.common import Configuration, Duration, Encoder, Row, Time, Types, WatermarkStrategy
from pyflink.datastream import ProcessWindowFunction, StreamExecutionEnvironment
from pyflink.datastream.connectors.file_system import (
    BucketAssigner,
    FileSink,
    FileSource,
    RollingPolicy,
)
from pyflink.datastream.window import EventTimeSessionWindows, SlidingEventTimeWindows

kind, out, *saved = sys.argv[1:]
configuration = Configuration().set_integer("ebbtide.records-per-watermark", 20)
for folder in saved:
    configuration.set_string("execution.checkpointing.interval", "10 ms")
    configuration.set_string("execution.checkpointing.dir", folder)
env = StreamExecutionEnvironment.get_execution_environment(configuration)
ms = Time.milliseconds


def report(row):
    if saved and row.id % 20 == 0:
        print("at", row.id, flush=True)
        time.sleep(0.003)
    return row


def side(path):
    columns = Types.ROW_NAMED(["id", "key", "at"], [Types.LONG(), Types.STRING(), Types.LONG()])
    source = FileSource.for_record_stream_format(CsvFormat(columns), path).build()
    strategy = WatermarkStrategy.for_bounded_out_of_orderness(Duration.of_millis(100))
    return (
        env.from_source(source, WatermarkStrategy.no_watermarks(), path)
        .map(report)
        .assign_timestamps_and_watermarks(strategy.with_timestamp_assigner(lambda row, _: row.at))
        .key_by(lambda row: row.key)
    )


class Session(ProcessWindowFunction):
    def process(self, key, context, elements):
        yield f"session {key} {context.window().start} {len(elements)}"


def windows():
    rows = side("left.csv")
    sums = (
        rows.window(SlidingEventTimeWindows.of(ms(600), ms(200)))
        .reduce(lambda a, b: Row(key=a.key, id=a.id + b.id))
        .map(lambda row: f"sum {row.key} {row.id}")
    )
    return sums.union(rows.window(EventTimeSessionWindows.with_gap(ms(40))).process(Session()))


def join():
    pairs = side("left.csv").interval_join(side("right.csv")).between(ms(-30), ms(50))
    return pairs.process(lambda left, right, ctx: [f"{left.id} {right.id}"])


sink = (
    FileSink.for_row_format(out, Encoder.simple_string_encoder())
    .with_bucket_assigner(BucketAssigner.base_path_bucket_assigner())
    .with_rolling_policy(RollingPolicy.default_rolling_policy(part_size=2000))
)
{"windows": windows, "join": join}[kind]().sink_to(sink.build())
env.execute()
print("done", flush=True)
sys.stdin.read()
