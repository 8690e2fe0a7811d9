"""Flink 1's table sinks, as descriptors."""

import os
from abc import ABC, abstractmethod

from pyflink.table.schema import Schema
from pyflink.table.table_descriptor import TableDescriptor
from pyflink.table.types import DataType

__all__ = ["CsvTableSink", "TableSink", "WriteMode"]


class WriteMode:
    NO_OVERWRITE = 0
    OVERWRITE = 1


class TableSink(ABC):
    @abstractmethod
    def _descriptor(self) -> TableDescriptor: ...


class CsvTableSink(TableSink):
    """Writes one file at the path, and not a folder of parts."""

    def __init__(
        self,
        field_names: list[str],
        field_types: list[DataType],
        path: str,
        field_delimiter: str = ",",
        num_files: int = -1,
        write_mode: int | None = None,
    ) -> None:
        self._builder = (
            TableDescriptor.for_connector("csv-file")
            .schema(Schema.new_builder().from_fields(field_names, field_types).build())
            .option("path", os.fspath(path))
            .option("csv.field-delimiter", field_delimiter)
            .option("overwrite", write_mode == WriteMode.OVERWRITE)
        )

    def _descriptor(self) -> TableDescriptor:
        return self._builder.build()
