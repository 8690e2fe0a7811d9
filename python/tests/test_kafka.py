"""Kafka's builders, with files in place of topics. The integration tests have a broker."""

import os
from pathlib import Path
from unittest import mock

from checkpoints_support import CheckpointTest
from support import Times, collect, first, tumbling

from pyflink.common import Row, Types, WatermarkStrategy
from pyflink.common.serialization import (
    DeserializationSchema,
    SerializationSchema,
    SimpleStringSchema,
)
from pyflink.datastream.connectors import DeliveryGuarantee
from pyflink.datastream.connectors.kafka import (
    FlinkKafkaConsumer,
    FlinkKafkaProducer,
    KafkaOffsetsInitializer,
    KafkaRecordSerializationSchema,
    KafkaSink,
    KafkaSource,
    KafkaTopicPartition,
)
from pyflink.datastream.formats.json import JsonRowDeserializationSchema, JsonRowSerializationSchema

#: It is no address, so a test that tried to connect would fail at once.
SERVERS = "unused"
READING = Types.ROW_NAMED(["gauge", "level"], [Types.STRING(), Types.INT()])


def source(*topics, schema=None):
    builder = KafkaSource.builder().set_bootstrap_servers(SERVERS)
    builder.set_value_only_deserializer(schema or SimpleStringSchema())
    return builder.set_topics(*topics) if topics else builder


def serializer(schema=None):
    builder = KafkaRecordSerializationSchema.builder()
    return builder.set_value_serialization_schema(schema or SimpleStringSchema())


def sink(records):
    return KafkaSink.builder().set_bootstrap_servers(SERVERS).set_record_serializer(records.build())


class KafkaTest(CheckpointTest):
    def setUp(self):
        super().setUp()
        self.new_env()

    def topics(self, **contents):
        """Each topic's file has its name. One with no content does not exist yet."""
        for name, text in contents.items():
            if text is not None:
                Path(name).write_bytes(text.encode())
        listed = ",".join(f"{name}={name}" for name in contents)
        patch = mock.patch.dict(os.environ, EBBTIDE_TOPICS=listed)
        patch.start()
        self.addCleanup(patch.stop)


class SourceTest(KafkaTest):
    def test_each_line_that_is_not_blank_is_a_message(self):
        self.topics(a="\ufeffebb\r\n\ntidé")
        self.assertEmits(self.stream(source("a").build()), ["ebb", "tidé"])

    def test_a_pattern_matches_whole_names(self):
        self.topics(a1="one\n", a2="two\n", a22="neither\n")
        self.assertEmits(self.stream(source().set_topic_pattern(r"a\d").build()), ["one", "two"])

    def test_offsets_count_lines(self):
        self.topics(a="0\n1\n2\n3\n")
        place = KafkaTopicPartition("a", 0)
        builder = source().set_partitions({place})
        builder.set_starting_offsets(KafkaOffsetsInitializer.offsets({place: 1}))
        builder.set_bounded(KafkaOffsetsInitializer.offsets({place: 3}))
        self.assertEmits(self.stream(builder.build()), ["1", "2"])

    def test_the_latest_offset_still_reads_the_whole_file(self):
        self.topics(a="0\n1\n")
        builder = source("a").set_starting_offsets(KafkaOffsetsInitializer.latest())
        self.assertEmits(self.stream(builder.build()), ["0", "1"])

    def test_each_topic_has_a_watermark_of_its_own(self):
        self.topics(ahead="100\n101\n", behind="1\n2\n")
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        strategy = strategy.with_timestamp_assigner(lambda line, _: int(line))
        lines = self.env.from_source(source("ahead", "behind").build(), strategy, "topics")
        keyed = lines.map(lambda line: ("a", int(line))).key_by(first)
        self.assertEmits(keyed.window(tumbling(10)).apply(Times()), [[1, 2], [100, 101]])

    def test_a_bad_message_is_named_by_its_file_and_line(self):
        self.topics(a='{"level": 1}\n{"level": \n')
        schema = JsonRowDeserializationSchema.builder().type_info(READING).build()
        self.assertFails(self.stream(source("a", schema=schema).build()), "a, line 2")

    def test_a_value_that_the_format_cuts_is_told_of(self):
        self.topics(a='{"gauge": "pier", "level": 21.7}\n')
        schema = JsonRowDeserializationSchema.builder().type_info(READING).build()
        levels = self.stream(source("a", schema=schema).build()).map(lambda row: row.level)
        self.assertEmits(levels, [21])
        self.assertIn("21.7 became 21", self.stderr.getvalue())

    def test_a_schema_in_python_gets_bytes_and_may_skip_a_message(self):
        class Numbers(DeserializationSchema):
            def deserialize(self, message):
                return int(message.decode()) or None

            def get_produced_type(self):
                return Types.INT()

        self.topics(a="1\n0\n2\n", b="1\nx\n")
        self.assertEmits(self.stream(source("a", schema=Numbers()).build()), [1, 2])
        failing = self.stream(source("b", schema=Numbers()).build())
        self.assertFails(failing, "b, line 2", error=ValueError)

    def test_a_missing_file_is_named(self):
        self.topics(absent=None)
        self.assertFails(self.stream(source("absent").build()), "absent")

    def test_files_and_a_broker_do_not_mix_in_one_source(self):
        self.topics(a="")
        with self.assertRefused("--topic b=FILE"):
            collect(self.stream(source("a", "b").build()))


class SinkTest(KafkaTest):
    def test_json_goes_from_topic_to_topic_through_the_older_classes(self):
        self.topics(a='{"gauge": "pier", "level": 1}\n', b=None)
        properties = {"bootstrap.servers": SERVERS, "group.id": "g"}
        reading = JsonRowDeserializationSchema.builder().type_info(READING).build()
        writing = JsonRowSerializationSchema.builder().with_type_info(READING).build()
        rows = self.env.add_source(FlinkKafkaConsumer("a", reading, properties))
        raised = rows.map(lambda row: Row(row.gauge, row.level + 1), READING)
        raised.add_sink(FlinkKafkaProducer("b", writing, properties))
        self.env.execute()
        self.assertEqual(Path("b").read_text(), '{"gauge":"pier","level":2}\n')

    def test_messages_follow_what_the_file_has(self):
        self.topics(b="old")
        self.values("new").sink_to(sink(serializer().set_topic("b")).build())
        self.env.execute()
        self.assertEqual(Path("b").read_text(), "old\nnew\n")

    def test_a_selector_chooses_each_topic(self):
        class Digits(SerializationSchema):
            def serialize(self, element):
                return b"%d" % element

        self.topics(odd=None, even=None)
        records = serializer(Digits()).set_topic_selector(lambda n: "odd" if n % 2 else "even")
        self.values(1, 2, 3).sink_to(sink(records).build())
        self.env.execute()
        self.assertEqual([Path("odd").read_text(), Path("even").read_text()], ["1\n3\n", "2\n"])

    def test_a_record_that_is_no_text_is_refused(self):
        self.topics(b=None)
        self.values(1).sink_to(sink(serializer().set_topic("b")).build())
        with self.assertRefused("writes a str", error=TypeError):
            self.env.execute()

    def test_exactly_once_repeats_nothing_across_restarts(self):
        self.topics(a="1\n2\n3\n", b=None)
        self.restarting()
        builder = sink(serializer().set_topic("b"))
        builder.set_delivery_guarantee(DeliveryGuarantee.EXACTLY_ONCE)
        self.paced(self.stream(source("a").build())).sink_to(builder.build())
        self.env.execute()
        self.assertIn("restarts from checkpoint", self.stderr.getvalue())
        self.assertEqual(Path("b").read_text(), "1\n2\n3\n")


class BuilderTest(KafkaTest):
    def test_what_is_missing_or_given_twice_is_named(self):
        text = SimpleStringSchema()
        committed = KafkaOffsetsInitializer.committed_offsets()
        from_committed = source("a").set_starting_offsets(committed)
        for build, phrase in (
            (source().build, "set_topics"),
            (lambda: source("a").set_topic_pattern("b"), "only one of"),
            (KafkaSource.builder().set_topics("a").build, "set_value_only_deserializer"),
            (
                KafkaSource.builder().set_topics("a").set_value_only_deserializer(text).build,
                "bootstrap.servers",
            ),
            (source("a b").build, '"a b"'),
            (source().set_topic_pattern("(").build, "pattern"),
            (lambda: collect(self.stream(from_committed.build())), "group.id"),
            (serializer().build, "set_topic"),
            (KafkaSink.builder().set_bootstrap_servers(SERVERS).build, "set_record_serializer"),
        ):
            with self.subTest(phrase), self.assertRefused(phrase):
                build()

    def test_an_argument_of_the_wrong_type_is_named(self):
        for build, phrase in (
            (lambda: source("a").set_starting_offsets("earliest"), "KafkaOffsetsInitializer"),
            (lambda: source("a").set_property("fetch.min.bytes", None), "fetch.min.bytes"),
            (source("a", schema=str).build, "DeserializationSchema"),
            (lambda: KafkaSink.builder().set_delivery_guarantee("none"), "DeliveryGuarantee"),
        ):
            with self.subTest(phrase), self.assertRefused(phrase, error=TypeError):
                build()
