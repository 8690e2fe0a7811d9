"""kafka_pairs.py SERVERS INPUT OUTPUT: pairs messages "KEY TIME" that are up to 8 ms apart."""

import sys

from pyflink.common import SimpleStringSchema, Time, Types, WatermarkStrategy
from pyflink.datastream import StreamExecutionEnvironment
from pyflink.datastream.connectors import kafka

servers, source_topic, sink_topic = sys.argv[1:]
source = (
    kafka.KafkaSource.builder()
    .set_bootstrap_servers(servers)
    .set_topics(source_topic)
    .set_bounded(kafka.KafkaOffsetsInitializer.latest())
    .set_value_only_deserializer(SimpleStringSchema())
)
serializer = kafka.KafkaRecordSerializationSchema.builder().set_topic(sink_topic)
serializer.set_value_serialization_schema(SimpleStringSchema())
sink = kafka.KafkaSink.builder().set_bootstrap_servers(servers)
sink.set_record_serializer(serializer.build())

env = StreamExecutionEnvironment.get_execution_environment()
strategy = WatermarkStrategy.for_monotonous_timestamps()
strategy = strategy.with_timestamp_assigner(lambda line, _: int(line.split()[1]))
keyed = env.from_source(source.build(), strategy, "lines").key_by(lambda line: line.split()[0])
pairs = keyed.interval_join(keyed).between(Time.milliseconds(1), Time.milliseconds(8))
pairs.process(lambda left, right, ctx: [f"{left}, {right}"], Types.STRING()).sink_to(sink.build())
env.execute()
