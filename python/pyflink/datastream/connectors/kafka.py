"""Kafka topics as sources and sinks."""

# Scripts also import from here what PyFlink's module happens to import.
from pyflink.common import typeinfo  # noqa: F401
from pyflink.common.serialization import DeserializationSchema, SerializationSchema  # noqa: F401
from pyflink.common.typeinfo import TypeInformation, Types  # noqa: F401
from pyflink.common.types import Row  # noqa: F401
from pyflink.datastream.connectors._kafka_legacy import (
    FlinkKafkaConsumer,
    FlinkKafkaConsumerBase,
    FlinkKafkaProducer,
    FlinkKafkaProducerBase,
    Semantic,
)
from pyflink.datastream.connectors._kafka_sink import (
    KafkaRecordSerializationSchema,
    KafkaRecordSerializationSchemaBuilder,
    KafkaSink,
    KafkaSinkBuilder,
    KafkaTopicSelector,
)
from pyflink.datastream.connectors._kafka_source import (
    KafkaOffsetResetStrategy,
    KafkaOffsetsInitializer,
    KafkaSource,
    KafkaSourceBuilder,
    KafkaTopicPartition,
)
from pyflink.datastream.connectors.base import Sink, Source  # noqa: F401
from pyflink.datastream.functions import SinkFunction, SourceFunction  # noqa: F401

__all__ = [
    "FlinkKafkaConsumer",
    "FlinkKafkaConsumerBase",
    "FlinkKafkaProducer",
    "FlinkKafkaProducerBase",
    "KafkaOffsetResetStrategy",
    "KafkaOffsetsInitializer",
    "KafkaRecordSerializationSchema",
    "KafkaRecordSerializationSchemaBuilder",
    "KafkaSink",
    "KafkaSinkBuilder",
    "KafkaSource",
    "KafkaSourceBuilder",
    "KafkaTopicPartition",
    "KafkaTopicSelector",
    "Semantic",
]
