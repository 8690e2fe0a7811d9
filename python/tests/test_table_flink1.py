"""The forms that Flink 2 removed."""

from pathlib import Path

from table_support import SALES, TableTest, rows

from pyflink.common import Types
from pyflink.dataset import ExecutionEnvironment
from pyflink.table import (
    BatchTableEnvironment,
    CsvTableSink,
    CsvTableSource,
    DataTypes,
    EnvironmentSettings,
    StreamTableEnvironment,
    TableConfig,
    WriteMode,
)
from pyflink.table.descriptors import FileSystem, Json, OldCsv, Rowtime, Schema
from pyflink.table.udf import udf
from pyflink.table.window import Over, Tumble

NAMES, TYPES = ["item", "n"], [DataTypes.STRING(), DataTypes.BIGINT()]


class Flink1Test(TableTest):
    def setUp(self):
        super().setUp()
        self.in_new_folder()

    def test_expressions_are_strings(self):
        self.t_env.register_function("twice", udf(lambda n: 2 * n, [TYPES[1]], TYPES[1]))
        self.t_env.register_table("s", self.sales.alias("a, b"))
        table = self.t_env.scan("s").where("b > 2 && a === 'tea'").select("a, twice(b) + 1 as c")
        self.assertEqual(rows(table), [("tea", 9)])

    def test_a_string_may_look_into_another_table(self):
        large = self.sales.where("n > 4").select("item")
        self.assertEqual(rows(self.sales.where(f"item.in({large})").select("n.sum0")), [(5,)])

    def test_a_csv_sink_writes_a_timestamp_as_java_does(self):
        sink = CsvTableSink(["t"], [DataTypes.TIMESTAMP()], "out.csv")
        self.t_env.register_table_sink("sink", sink)
        times = "(TIMESTAMP '2024-01-01 00:00:10'), (TIMESTAMP '2024-01-01 00:00:10.250')"
        self.sql(f"INSERT INTO sink VALUES {times}").wait()
        self.assertEqual(Path("out.csv").read_text().split()[1::2], ["00:00:10.0", "00:00:10.25"])

    def test_options_may_have_their_old_names(self):
        Path("in.csv").write_text("tea|2\n")
        self.t_env.sql_update("""CREATE TABLE old_style (item VARCHAR, n INT) WITH (
            'connector.type' = 'filesystem', 'connector.path' = 'in.csv', 'update-mode' = 'append',
            'format.type' = 'csv', 'format.field-delimiter' = '|')""")
        self.assertEqual(rows(self.t_env.scan("old_style")), [("tea", 2)])

    def test_a_stream_names_its_fields_in_a_string(self):
        pairs = self.events(*SALES).map(tuple, Types.TUPLE([Types.STRING(), Types.INT()]))
        table = self.t_env.from_data_stream(pairs, "a, b, ts.rowtime")
        window = Over.order_by("ts").preceding("1.rows").alias("w")
        self.assertEqual(rows(table.over_window(window).select("b.sum over w")), [(2,), (6,), (9,)])

    def test_the_batch_word_count(self):
        Path("in.csv").write_text("item|n\ntea|2\njam|5\ntea|4\n")
        env = ExecutionEnvironment.get_execution_environment()
        t_env = BatchTableEnvironment.create(env, TableConfig())
        source = CsvTableSource("in.csv", NAMES, TYPES, field_delim="|", ignore_first_line=True)
        t_env.register_table_source("source", source)
        t_env.register_table_sink("sink", CsvTableSink(NAMES, TYPES, "out/totals.csv"))
        t_env.scan("source").group_by("item").select("item, sum(n)").insert_into("sink")
        t_env.execute("totals")
        self.assertCountEqual(Path("out/totals.csv").read_text().split(), ["tea,6", "jam,5"])

    def test_a_csv_sink_overwrites_only_if_it_is_told_to(self):
        Path("out.csv").write_text("old")
        self.t_env.register_table_sink("careful", CsvTableSink(NAMES, TYPES, "out.csv"))
        with self.assertRefused("out.csv exists", "OVERWRITE"):
            self.sales.execute_insert("careful").wait()
        sink = CsvTableSink(NAMES, TYPES, "out.csv", ";", write_mode=WriteMode.OVERWRITE)
        self.t_env.register_table_sink("sink", sink)
        self.t_env.sql_update("INSERT INTO sink SELECT 'a b', CAST(NULL AS BIGINT)")
        self.assertEqual(Path("out.csv").read_text(), "old")
        self.t_env.execute("job")
        self.assertEqual(Path("out.csv").read_text(), "a b;\n")

    def test_execute_skips_an_insert_that_has_run_and_runs_the_streams(self):
        settings = EnvironmentSettings.new_instance().in_streaming_mode().use_blink_planner()
        self.t_env = StreamTableEnvironment.create(self.env, environment_settings=settings.build())
        self.create("screen (n BIGINT)", "print")
        self.t_env.from_elements([(1,)]).insert_into("screen").execute().wait()
        with self.assertRefused("nothing to execute", "`wait`"):
            self.t_env.execute("job")
        self.values("streamed").print()
        self.t_env.execute("job")
        self.assertEqual(self.lines(), ["+I[1]", "streamed"])

    def test_connect_declares_tables(self):
        lines = (f'{{"n": {s}, "time": "1970-01-01 00:00:{s:02}"}}\n' for s in (1, 4, 12))
        Path("in.json").write_text("".join(lines))
        rowtime = Rowtime().timestamps_from_field("time").watermarks_periodic_bounded(1000)
        schema = Schema().field("n", TYPES[1]).field("ts", DataTypes.TIMESTAMP(3)).rowtime(rowtime)
        source = self.t_env.connect(FileSystem().path("in.json")).with_format(Json())
        source.with_schema(schema).in_append_mode().create_temporary_table("source")
        sink = self.t_env.connect(FileSystem().path("out.csv"))
        sink.with_format(OldCsv().field("n", TYPES[1])).with_schema(Schema().field("n", TYPES[1]))
        sink.register_table_sink("sink")

        windowed = self.t_env.scan("source").window(Tumble.over("5.seconds").on("ts").alias("w"))
        windowed.group_by("w").select("n.sum").insert_into("sink")
        self.t_env.execute("job")
        self.assertEqual(Path("out.csv").read_text(), "5\n12\n")
        self.assertEqual(rows(self.t_env.scan("sink")), [(5,), (12,)])
