"""Each of these goes wrong in PyFlink 2.1, and must not here."""

import io
import logging
import tempfile
import threading
from pathlib import Path

from support import Gather, JobTest, Summary, WithTimestamp, collect, first, sessions, tumbling

from pyflink.common import Duration, Types, WatermarkStrategy
from pyflink.datastream import MapFunction, RuntimeExecutionMode
from pyflink.datastream.connectors import FileSource, NumberSequenceSource
from pyflink.datastream.formats.csv import CsvReaderFormat, CsvSchema
from pyflink.table import DataTypes


def times_ten():
    strategy = WatermarkStrategy.for_monotonous_timestamps()
    return strategy.with_timestamp_assigner(lambda value, _: value * 10)


class TimestampAssignerTest(JobTest):
    def assertStamps(self, stream):
        self.assertEmits(stream.process(WithTimestamp()), [(1, 10), (2, 20)])

    def test_from_source_uses_it(self):
        self.assertStamps(self.env.from_source(NumberSequenceSource(1, 2), times_ten(), "numbers"))

    def test_with_idleness_keeps_it(self):
        strategy = times_ten().with_idleness(Duration.of_seconds(1))
        self.assertStamps(self.values(1, 2).assign_timestamps_and_watermarks(strategy))

    def test_with_watermark_alignment_keeps_it(self):
        strategy = times_ten().with_watermark_alignment("group", Duration.of_seconds(1))
        self.assertStamps(self.values(1, 2).assign_timestamps_and_watermarks(strategy))

    def test_it_can_follow_a_csv_source(self):
        schema = CsvSchema.builder().add_number_column("n", DataTypes.INT()).build()
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "a.csv").write_text("1\n2\n")
            source = FileSource.for_record_stream_format(CsvReaderFormat.for_schema(schema), folder)
            rows = self.env.from_source(source.build(), WatermarkStrategy.no_watermarks(), "csv")
            strategy.with_timestamp_assigner(lambda row, _: row.n * 10)
            self.assertStamps(rows.assign_timestamps_and_watermarks(strategy).map(first))


class WindowTest(JobTest):
    def bridged(self):
        return self.keyed(("a", 0, 1), ("a", 20, 1), ("a", 10, 1)).window(sessions(10))

    def test_bridged_sessions_reduce_all_three_records(self):
        counts = self.bridged().reduce(lambda a, b: ("a", 0, a[2] + b[2]))
        self.assertEmits(counts, [("a", 0, 3)])

    def test_bridged_sessions_merge_both_accumulators(self):
        self.assertEmits(self.bridged().aggregate(Gather()).map(sorted), [[0, 10, 20]])

    def test_batch_mode_fires_the_windows_of_every_key(self):
        self.env.set_runtime_mode(RuntimeExecutionMode.BATCH)
        windows = self.keyed(("a", 1), ("b", 1), ("c", 1)).window(tumbling(5)).apply(Summary())
        self.assertEqual(sorted(collect(windows)), [(key, 0, 5, [1]) for key in "abc"])


class Locked(MapFunction):
    def __init__(self):
        self.lock = threading.Lock()

    def map(self, value):
        with self.lock:
            return value + 1


class FunctionAndValueTest(JobTest):
    def test_a_function_that_holds_a_lock_attaches(self):
        self.assertEmits(self.values(1).map(Locked()), [2])

    def test_a_function_may_capture_a_type_that_is_in_use(self):
        declared = Types.STRING()
        self.assertEmits(self.values(1).map(lambda _: repr(declared), declared), ["String"])

    def test_a_collection_may_be_of_lists(self):
        self.assertEmits(self.values([1, 2], type_info=Types.LIST(Types.INT())), [[1, 2]])

    def test_untyped_bytes_print(self):
        self.values(b"a").print()
        self.assertEqual(self.printed(), ["b'a'"])

    def test_a_functions_logging_reaches_the_scripts_handler(self):
        logger, written = logging.getLogger("tides"), io.StringIO()
        logger.addHandler(logging.StreamHandler(written))
        self.addCleanup(logger.handlers.clear)
        collect(self.values(1, 2).map(lambda value: logger.warning("saw %d", value)))
        self.assertEqual(written.getvalue(), "saw 1\nsaw 2\n")
