"""Flink 1's table sources, as descriptors of the filesystem connector."""

import os
from abc import ABC, abstractmethod

from pyflink._ebbtide import UnsupportedError
from pyflink.table.schema import Schema
from pyflink.table.table_descriptor import TableDescriptor
from pyflink.table.types import DataType

__all__ = ["CsvTableSource", "TableSource"]


class TableSource(ABC):
    @abstractmethod
    def _descriptor(self) -> TableDescriptor: ...


def check_line_delimiter(delimiter: str | None) -> None:
    if delimiter not in (None, "\n", "\r\n"):
        raise UnsupportedError(
            f"the line delimiter {delimiter!r}", "Read whole lines, and split them with a `udtf`."
        )


class CsvTableSource(TableSource):
    def __init__(
        self,
        source_path: str,
        field_names: list[str],
        field_types: list[DataType],
        field_delim: str | None = None,
        line_delim: str | None = None,
        quote_character: str | None = None,
        ignore_first_line: bool | None = None,
        ignore_comments: str | None = None,
        lenient: bool | None = None,
        empty_column_as_null: bool | None = None,
    ) -> None:
        check_line_delimiter(line_delim)
        options = {
            "path": os.fspath(source_path),
            "csv.legacy-source": True,
            "csv.field-delimiter": field_delim,
            "csv.quote-character": quote_character,
            "csv.disable-quote-character": None if quote_character else True,
            "csv.ignore-first-line": ignore_first_line,
            "csv.comment-prefix": ignore_comments,
            "csv.ignore-parse-errors": lenient,
            "csv.null-literal": "" if empty_column_as_null else None,
        }
        schema = Schema.new_builder().from_fields(field_names, field_types).build()
        self._builder = TableDescriptor.for_connector("filesystem").schema(schema).format("csv")
        for key, value in options.items():
            if value is not None:
                self._builder.option(key, value)

    def _descriptor(self) -> TableDescriptor:
        return self._builder.build()
