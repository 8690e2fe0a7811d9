"""Avro needs Java code, so these names can be imported but not used."""

from pyflink._ebbtide import missing_names

__getattr__ = missing_names(
    __name__,
    """AvroBulkWriters AvroInputFormat AvroRowDeserializationSchema AvroRowSerializationSchema
    AvroSchema GenericRecordAvroTypeInfo""",
    "Avro needs Java code. Use CSV or JSON Lines (`ebbtide.files`), or run this job on Apache "
    "Flink.",
)
