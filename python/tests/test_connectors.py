"""Connectors and formats written in Python, from streams and tables, and the conformance kit."""

import contextlib
import itertools
import json
import os
from pathlib import Path
from unittest import mock

from checkpoints_support import Crash
from support import Times, collect, first, tumbling
from test_kafka import KafkaTest, serializer, sink, source

from ebbtide import connectors as c
from ebbtide._io import registry
from ebbtide._io.engine import Decoding, engine_source
from pyflink.common import Row, RowKind, Types, WatermarkStrategy
from pyflink.common.serialization import Encoder
from pyflink.datastream.connectors import (
    BucketAssigner,
    DeliveryGuarantee,
    FileSink,
    FileSource,
    StreamFormat,
)
from pyflink.table import StreamTableEnvironment


class Reader(c.SourceReader):
    """It gives all of one partition before the next, and `step` rows at most in a read."""

    def __init__(self, system, name, context):
        self.system, self.partitions = system, system.logs[name]
        self.offsets = context.restored or [0] * len(self.partitions)

    def read(self, most, emit):
        self.system.on_read()
        most, self.splits = min(most, self.system.step), []
        for split, rows in enumerate(self.partitions):
            for row in rows[self.offsets[split] :][:most]:
                self.emit(emit, row, split)
                self.offsets[split] += 1
                most -= 1
            has_more = self.offsets[split] < len(rows)
            self.splits.append(c.SplitState.BEHIND if has_more else c.SplitState.ENDED)
        self.has_ended = c.SplitState.BEHIND not in self.splits

    def emit(self, emit, row, split):
        emit(row, split)

    def snapshot(self):
        return self.offsets

    def close(self):
        self.system.closed.append("reader")


class Writer(c.SinkWriter):
    def __init__(self, system, name, context):
        self.system, self.log, self.context = system, system.logs[name][0], context
        self.written, self.prepared = [], context.restored or {}

    def start(self):
        self.commit(None)

    def write(self, record, timestamp):
        self.written.append(record)

    def snapshot(self, context):
        self.prepared[next(self.system.ids)], self.written = self.written, []
        return self.prepared

    def commit(self, checkpoint_id):
        for transaction, rows in self.prepared.items():
            if not self.is_committed(transaction):
                self.log.extend(rows)
                self.system.committed.add(transaction)
        self.prepared = {}

    def is_committed(self, transaction):
        return transaction in self.system.committed

    def finish(self):
        if not self.context.is_checkpointing_enabled:
            self.log.extend(self.written)

    def close(self):
        self.system.closed.append("writer")


class Logs(c.Connector):
    reader, writer, step, changelog = Reader, Writer, 1000, "insert"

    def __init__(self):
        self.logs, self.committed, self.closed, self.ids = {}, set(), [], itertools.count()

    def on_read(self):
        pass

    def from_table_options(self, table, use):
        self.table = table
        self.pause = table.options.duration("pause")
        return table.options.required("log")

    def source(self, name):
        def open_reader(context):
            return self.reader(self, name, context)

        return c.SourceDefinition(open_reader, True, self.step == 1, True, self.changelog)

    def sink(self, name):
        self.logs.setdefault(name, [[]])
        return c.SinkDefinition(lambda context: self.writer(self, name, context), self.changelog)


class Words(c.Format):
    """A message has a row for each of its words."""

    def from_table_options(self, table):
        return table.options.text(f"{table.prefix}separator")

    def decoder(self, separator):
        return c.Decoder(lambda data: [(int(word),) for word in data.decode().split(separator)])

    def encoder(self, separator):
        return c.Encoder(lambda row: b"%d" % row[0])


class Document(c.Format):
    """A file is one JSON array, behind a byte that is no text."""

    def decoder(self, spec):
        return c.Decoder(json.loads, lambda data: map(tuple, json.loads(data[1:])))

    def encoder(self, spec):
        return c.Encoder(None, lambda rows: b"\xff" + json.dumps(list(map(list, rows))).encode())


class ConnectorTest(KafkaTest):
    def setUp(self):
        super().setUp()
        for entries in (registry.connectors, registry.formats):
            patch = mock.patch.dict(entries)
            patch.start()
            self.addCleanup(patch.stop)
        self.system = Logs()
        self.logs = self.system.logs
        c.register_connector("log", self.system)
        c.register_format("words", Words())
        c.register_format("document", Document())


class StreamTest(ConnectorTest):
    def test_each_split_has_a_watermark_of_its_own(self):
        self.logs["in"] = [[100, 101], [1, 2]]
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        strategy = strategy.with_timestamp_assigner(lambda time, _: time)
        times = self.env.from_source(c.connector_source("log", "in"), strategy, "log")
        keyed = times.map(lambda time: ("a", time)).key_by(first)
        self.assertEmits(keyed.window(tumbling(10)).apply(Times()), [[1, 2], [100, 101]])

    def test_restarts_neither_lose_nor_repeat_a_record(self):
        self.logs["in"] = [[1, 2], [3]]
        self.restarting()
        numbers = self.paced(self.stream(c.connector_source("log", "in")))
        numbers.sink_to(c.connector_sink("log", "out"))
        self.env.execute()
        self.assertIn("restarts from checkpoint", self.stderr.getvalue())
        self.assertEqual(self.logs["out"], [[1, 2, 3]])

    def test_both_ends_are_closed_once_after_a_failure(self):
        self.logs["in"] = [[0]]
        numbers = self.stream(c.connector_source("log", "in")).map(lambda n: 1 / n)
        numbers.sink_to(c.connector_sink("log", "out"))
        with self.assertRaises(ZeroDivisionError):
            self.env.execute()
        self.assertEqual(sorted(self.system.closed), ["reader", "writer"])

    def test_a_record_of_another_type_is_refused(self):
        self.logs["in"] = [["one"]]
        numbers = self.stream(c.connector_source("log", "in", Types.INT()))
        self.assertFails(numbers, "'one'", error=TypeError)

    def test_a_split_that_is_not_listed_is_refused(self):
        self.logs["in"] = [[1]]
        self.system.reader = type("Lost", (Reader,), {"emit": lambda _, emit, row, s: emit(row, 5)})
        self.assertFails(self.stream(c.connector_source("log", "in")), "not among its 1 `splits`")

    def test_names_are_checked(self):
        with self.assertRefused("Those registered are: log"):
            c.connector_source("lag", None)
        with self.assertRefused("'csv' is built in"):
            c.register_format("csv", Words())
        with self.assertRefused("ebbtide.connectors.Connector", error=TypeError):
            c.register_connector("other", Logs)


class FormatTest(ConnectorTest):
    def test_a_restart_goes_on_in_the_middle_of_a_line(self):
        def build():
            return self.paced(self.reading(c.registered_format("words"), "1 2 3\n\n4\n"))

        self.assertEqual(self.assertSurvives(build), [(1,), (2,), (3,), (4,)])

    def test_a_bad_line_is_named(self):
        lines = self.reading(c.registered_format("words"), "1\nx\n")
        self.assertFails(lines, "in, line 2", error=ValueError)

    def test_a_whole_file_is_written_for_each_checkpoint_and_read_back(self):
        document = c.registered_format("document")
        self.restarting()
        self.values((1,), (2,), (3,)).sink_to(FileSink.for_bulk_format("out", document).build())
        self.env.execute()
        self.assertEqual(len(list(Path("out").glob("*/part-*"))), 3)
        self.new_env()
        files = FileSource.for_record_stream_format(document, "out").build()
        self.assertEqual(sorted(collect(self.stream(files))), [(1,), (2,), (3,)])

    def test_it_is_a_schema_for_kafka(self):
        self.topics(a="1 2\n3\n", b=None)
        words = c.registered_format("words")
        numbers = self.stream(source("a", schema=words).build())
        numbers.sink_to(sink(serializer(words).set_topic("b")).build())
        self.env.execute()
        self.assertEqual(Path("b").read_text(), "1\n2\n3\n")


class TableTest(ConnectorTest):
    def run_sql(self, *statements):
        tables = StreamTableEnvironment.create(self.env)
        for statement in statements:
            result = tables.execute_sql(statement)
        return result.wait() if statement.startswith("INSERT") else list(result.collect())

    def logged(self, name, columns="n INT", more=""):
        return f"CREATE TABLE `{name}` ({columns}) WITH ('connector'='log', 'log'='{name}'{more})"

    def files(self, more, columns="n INT"):
        return f"CREATE TABLE f ({columns}) WITH ('connector'='filesystem', 'path'='f', {more})"

    def test_a_connector_sees_its_table(self):
        self.logs["a"] = [[(1, "x"), {"n": 2, "place": "y"}]]
        table = self.logged("a", "n INT, p STRING METADATA FROM 'place'", ", 'pause'='2 s'")
        self.assertEqual(self.run_sql(table, "SELECT * FROM a"), [Row(1, "x"), Row(2, "y")])
        self.assertEqual(self.system.table.metadata.field_names(), ["place"])
        self.assertEqual(self.system.pause, 2000)

    def test_each_split_has_a_watermark_of_its_own(self):
        self.logs["a"], self.system.step = [[(100_000,), (101_000,)], [(1,), (2,)]], 1
        self.system.on_read = lambda: self.clock.pause(1000)
        table = self.logged("a", "n INT, t AS TO_TIMESTAMP_LTZ(n, 3), WATERMARK FOR t AS t")
        query = "SELECT COUNT(*) FROM a GROUP BY TUMBLE(t, INTERVAL '10' SECOND)"
        self.assertEqual(self.run_sql(table, query), [Row(2), Row(2)])

    def test_rows_carry_their_kinds_both_ways(self):
        self.system.changelog = "retract"
        self.logs["a"] = [[Row(1), Row(2), Row.of_kind(RowKind.DELETE, 1)]]
        self.run_sql(self.logged("a"), self.logged("b"), "INSERT INTO b SELECT SUM(n) FROM a")
        changes = [f"{row.get_row_kind()}{row.n}" for row in self.logs["b"][0]]
        self.assertEqual(changes, ["+I1", "-U1", "+U3", "-U3", "+U2"])

    def test_restarts_neither_lose_nor_repeat_a_row(self):
        self.logs["a"], self.system.step = [[(1,), (2,), (3,)], [(4,), (5,)]], 1
        reads = itertools.count(1)

        def on_read():
            self.clock.pause(1000)
            if next(reads) % 3 == 0:
                raise Crash

        self.system.on_read = on_read
        self.restarting()
        self.run_sql(self.logged("a"), self.logged("b"), "INSERT INTO b SELECT * FROM a")
        self.assertIn("restarts from checkpoint", self.stderr.getvalue())
        self.assertEqual([row.n for row in self.logs["b"][0]], [1, 2, 3, 4, 5])
        self.assertEqual(self.system.closed.count("reader"), self.system.closed.count("writer"))

    def test_batch_mode_reads_a_bounded_source(self):
        self.logs["a"] = [[(n,) for n in range(5000)]]
        batch = "SET 'execution.runtime-mode' = 'batch'"
        self.assertEqual(
            self.run_sql(batch, self.logged("a"), "SELECT COUNT(*) FROM a"), [Row(5000)]
        )

    def test_a_row_that_does_not_fit_names_its_table(self):
        self.logs["a"] = [[("one",)]]
        with self.assertRaises(TypeError) as raised:
            self.run_sql(self.logged("a"), "SELECT * FROM a")
        self.assertIn("the table `a`", raised.exception.__notes__[0])
        self.assertEqual(self.system.closed, ["reader"])

    def test_a_format_writes_and_reads_files(self):
        for name in ("words", "document"):
            with self.subTest(name):
                os.makedirs(name)
                table = self.files(f"'format'='{name}'").replace("'f'", f"'{name}'")
                self.run_sql(table, "INSERT INTO f VALUES (1), (2)")
                self.assertEqual(self.run_sql(table, "SELECT * FROM f"), [Row(1), Row(2)])

    def test_two_tables_of_several_batches_are_read_to_their_ends(self):
        Path("f").write_text("1\n" * 9000)
        Path("g").write_text("2\n" * 9000)
        first = self.files("'format'='words'")
        second = first.replace("TABLE f", "TABLE g").replace("'f'", "'g'")
        rows = self.run_sql(first, second, "SELECT n FROM f UNION ALL SELECT n FROM g")
        self.assertEqual(sum(row[0] for row in rows), 27000)

    def test_what_is_unknown_or_cannot_work_is_refused(self):
        words = "'format'='words'"
        for table, phrase, error in (
            (self.logged("f", more=", 'size'='1'"), "'size' of the table `f` is not", ValueError),
            (self.logged("f", more=", 'pause'='long'"), "must be a duration", ValueError),
            (self.files(f"{words}, 'words.size'='1'"), "'words.size'", ValueError),
            (self.files(f"{words}, 'size'='1'"), "'size'", ValueError),
            (self.files(words, "n INT, `file.name` STRING METADATA"), "'raw'", NotImplementedError),
        ):
            with self.subTest(phrase), self.assertRefused(phrase, error=error):
                self.run_sql(table, "SELECT * FROM f")


class ConformanceTest(ConnectorTest):
    def check_source(self, **methods):
        self.logs["in"] = [[1, 2], [3]]
        self.system.reader = type("Changed", (Reader,), methods)
        c.check_source(self.system.source("in"), [1, 2, 3])

    def check_sink(self, guarantee="exactly-once", **methods):
        def new_target():
            name = next(self.system.ids)
            return c.SinkTarget(self.system.sink(name), lambda: self.logs[name][0])

        self.system.writer = type("Changed", (Writer,), methods)
        c.check_sink(new_target, [1, 2, 3], guarantee)

    def test_a_sound_connector_passes(self):
        self.check_source()
        self.check_sink()

    def test_broken_sources_are_caught(self):
        def hide(_, emit, row, split):
            with contextlib.suppress(Exception):
                emit(row, split)

        for phrase, methods in (
            ("once too often", {"snapshot": lambda _: [0, 0]}),
            ("gave no 1", {"snapshot": lambda self: [max(self.offsets[0], 1), self.offsets[1]]}),
            ("has no `snapshot`", {"snapshot": c.SourceReader.snapshot}),
            ("over 2 records", {"read": lambda self, most, emit: Reader.read(self, 9, emit)}),
            ("hides an error", {"emit": hide}),
        ):
            with self.subTest(phrase), self.assertRefused(phrase):
                self.check_source(**methods)
        with self.assertRaises(ZeroDivisionError):
            self.check_source(close=lambda _: 1 / 0)

    def test_broken_sinks_are_caught(self):
        at_once = {"write": lambda self, record, _: self.log.append(record)}
        for phrase, methods in (
            ("were written, the sink showed 2 once too often", at_once),
            ("once too often", {"is_committed": lambda *_: False}),
            ("were stored, the sink showed no 2", {"snapshot": self.forgetful_snapshot}),
            ("With no checkpoints", {"finish": lambda _: None}),
        ):
            with self.subTest(phrase), self.assertRefused(phrase):
                self.check_sink(**methods)
        self.check_sink("at-least-once", **at_once)

    @staticmethod
    def forgetful_snapshot(writer, context):
        Writer.snapshot(writer, context)

    def test_the_engines_sources_pass(self):
        self.topics(a="1\n2 3\n", b="4\n")
        for stream_format, expected in (
            (StreamFormat.text_line_format(), ["1", "2 3", "4"]),
            (c.registered_format("words"), [(1,), (2,), (3,), (4,)]),
        ):
            files = FileSource.for_record_stream_format(stream_format, "a", "b").build()
            c.check_source(files._source, expected)
        topic_files = {"listed": "a=a,b=b", "cwd": os.getcwd()}
        c.check_source(source("a", "b").build()._source(topicFiles=topic_files), ["1", "2 3", "4"])
        spec = {"count": 3, "recordsPerSecond": None}
        c.check_source(engine_source("generator", Decoding(), spec=spec), [0, 1, 2])

    def test_the_engines_sinks_pass(self):
        def new_folder():
            folder = Path(f"out{next(self.system.ids)}")
            files = FileSink.for_row_format(folder, Encoder.simple_string_encoder())
            files = files.with_bucket_assigner(BucketAssigner.base_path_bucket_assigner()).build()
            return c.SinkTarget(files._sink(Types.STRING()), lambda: lines_of(folder, "part-*"))

        def new_topic():
            name = f"topic{next(self.system.ids)}"
            self.topics(**{name: None})
            topic = sink(serializer().set_topic(name))
            topic = topic.set_delivery_guarantee(DeliveryGuarantee.EXACTLY_ONCE).build()
            return c.SinkTarget(topic._function(None)._definition, lambda: lines_of(Path(), name))

        def lines_of(folder, pattern):
            return [line for file in folder.glob(pattern) for line in file.read_text().split()]

        c.check_sink(new_folder, ["a", "b", "c"])
        c.check_sink(new_topic, ["a", "b", "c"])
