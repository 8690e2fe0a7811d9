from files_support import FileTest, files_in

from ebbtide import UnsupportedError
from pyflink.common import Encoder, Row, Types
from pyflink.common.serialization import SimpleStringEncoder
from pyflink.datastream.connectors import DefaultRollingPolicy
from pyflink.datastream.connectors.file_system import (
    BucketAssigner,
    FileCompactStrategy,
    FileSink,
    OutputFileConfig,
    RollingPolicy,
    StreamingFileSink,
)

FLAT = BucketAssigner.base_path_bucket_assigner()


def lines(sink_class=FileSink):
    return sink_class.for_row_format("out", Encoder.simple_string_encoder())


class ByInitial(BucketAssigner):
    def get_bucket_id(self, element, context):
        return element[0]


class FileSinkTest(FileTest):
    def test_a_str_with_no_output_type_is_written_as_text(self):
        self.assertEqual(self.written(self.values("é").map(str.upper), lines()), "É\n")

    def test_typed_values_are_written_in_javas_notation(self):
        row = Types.ROW([Types.STRING(), Types.DOUBLE(), Types.BOOLEAN()])
        stream = self.values(Row(None, 1e10, True), type_info=row)
        self.assertEqual(self.written(stream, lines()), "+I[null, 1.0E10, true]\n")

    def test_more_records_than_a_batch_keep_their_order(self):
        text = self.written(self.values(*range(2500)), lines())
        self.assertEqual(text.split(), list(map(str, range(2500))))

    def test_parts_have_flinks_names_in_a_bucket_of_the_hour(self):
        sink = (
            lines()
            .with_bucket_assigner(BucketAssigner.date_time_bucket_assigner(timezone_id="UTC"))
            .with_output_file_config(OutputFileConfig("tide", ".txt"))
            .with_rolling_policy(RollingPolicy.default_rolling_policy(part_size=2))
        )
        self.values("a", "b", "c").sink_to(sink.build())
        self.env.execute()
        parts = {"1970-01-01--00/tide-ID-0.txt": "a\nb\n", "1970-01-01--00/tide-ID-1.txt": "c\n"}
        self.assertEqual(files_in("out"), parts)

    def test_a_part_rolls_by_the_jobs_clock(self):
        stream = self.arrivals(("a", 0), ("b", 61_000), end=61_000).map(lambda record: record[0])
        stream.sink_to(lines().with_bucket_assigner(FLAT).build())
        self.env.execute()
        self.assertEqual(files_in("out"), {"part-ID-0": "a\n", "part-ID-1": "b\n"})

    def test_a_bucket_can_depend_on_the_record(self):
        self.values("a1", "b1", "a2").sink_to(lines().with_bucket_assigner(ByInitial()).build())
        self.env.execute()
        self.assertEqual(files_in("out"), {"a/part-ID-0": "a1\na2\n", "b/part-ID-1": "b1\n"})

    def test_a_job_that_fails_leaves_its_part_hidden(self):
        self.values(1, 0).map(lambda n: 1 // n).sink_to(lines().with_bucket_assigner(FLAT).build())
        self.assertRaises(ZeroDivisionError, self.env.execute)
        self.assertEqual(files_in("out"), {".part-ID-0.inprogress.ID": "1\n"})

    def test_parallel_subtasks_lose_no_record(self):
        self.env.set_parallelism(3)
        text = self.written(self.values(*range(6)).map(str), lines())
        self.assertEqual(sorted(text.split()), list("012345"))

    def test_streaming_file_sink_goes_to_add_sink(self):
        sink = lines(StreamingFileSink).with_bucket_assigner(FLAT).build()
        self.values(True, type_info=Types.BOOLEAN()).add_sink(sink)
        self.env.execute()
        self.assertEqual(files_in("out"), {"part-0-0": "true\n"})

    def test_the_names_of_pyflink_1_12_work(self):
        policy = DefaultRollingPolicy.builder().with_max_part_size(1).with_rollover_interval(9)
        sink = StreamingFileSink.for_row_format("out", SimpleStringEncoder())
        sink.with_rolling_policy(policy.build()).with_bucket_assigner(assigner_class_name=FLAT)
        self.values("a", "b").add_sink(sink.build())
        self.env.execute()
        self.assertEqual(files_in("out"), {"part-0-0": "a\n", "part-0-1": "b\n"})

    def test_a_bad_setting_is_refused_when_the_sink_is_built(self):
        with self.assertRefused("The part size is 0"):
            lines().with_rolling_policy(RollingPolicy.default_rolling_policy(0)).build()

    def test_compaction_is_named_as_unsupported(self):
        with self.assertRefused("FileCompactStrategy", "rolling policy", error=UnsupportedError):
            FileCompactStrategy.builder()
