"""Sources and sinks."""

from ebbtide._unsupported import missing_names
from pyflink.datastream.connectors.base import Sink, Source
from pyflink.datastream.connectors.number_seq import NumberSequenceSource

__all__ = ["NumberSequenceSource", "Sink", "Source"]

__getattr__ = missing_names(
    __name__,
    """DeliveryGuarantee FileSink FileSource FlinkKafkaConsumer FlinkKafkaProducer
    JdbcConnectionOptions JdbcExecutionOptions JdbcSink KafkaSink KafkaSource OutputFileConfig
    RollingPolicy StreamFormat StreamingFileSink""",
    "Pass the records in with `from_collection`, or run this job on Apache Flink.",
)
