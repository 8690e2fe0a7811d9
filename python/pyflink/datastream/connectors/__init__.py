"""Sources and sinks. Older scripts import every connector from here."""

from ebbtide._unsupported import missing_names
from pyflink.datastream.connectors.base import DeliveryGuarantee, Sink, Source
from pyflink.datastream.connectors.file_system import (
    BucketAssigner,
    DefaultRollingPolicy,
    FileEnumeratorProvider,
    FileSink,
    FileSource,
    FileSourceBuilder,
    FileSplitAssignerProvider,
    OutputFileConfig,
    RollingPolicy,
    StreamFormat,
    StreamingFileSink,
)
from pyflink.datastream.connectors.number_seq import NumberSequenceSource

__all__ = [
    "BucketAssigner",
    "DefaultRollingPolicy",
    "DeliveryGuarantee",
    "FileEnumeratorProvider",
    "FileSink",
    "FileSource",
    "FileSourceBuilder",
    "FileSplitAssignerProvider",
    "NumberSequenceSource",
    "OutputFileConfig",
    "RollingPolicy",
    "Sink",
    "Source",
    "StreamFormat",
    "StreamingFileSink",
]

__getattr__ = missing_names(
    __name__,
    """FlinkKafkaConsumer FlinkKafkaProducer JdbcConnectionOptions
    JdbcExecutionOptions JdbcSink KafkaSink KafkaSource PulsarSource PulsarSourceBuilder
    RMQConnectionConfig RMQSink RMQSource Semantic StartCursor StopCursor""",
    "Read and write files instead, or run this job on Apache Flink.",
)
