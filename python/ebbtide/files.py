"""File formats that PyFlink lacks. Each serves both `FileSource` and `FileSink`.

For example:

    readings = CsvFormat(Types.ROW_NAMED(["gauge", "level"], [Types.STRING(), Types.DOUBLE()]))
    source = FileSource.for_record_stream_format(readings, "readings.csv").build()
    sink = FileSink.for_row_format("out", JsonLinesFormat()).build()
"""

from typing import Literal

from ebbtide._io.calls import call, format_choice, given
from ebbtide._io.files.records import field_type
from pyflink.common.serialization import Encoder
from pyflink.common.typeinfo import RowTypeInfo, TypeInformation, declared_type
from pyflink.datastream.connectors.file_system import StreamFormat

__all__ = ["CsvFormat", "JsonLinesFormat"]


class CsvFormat(StreamFormat, Encoder):
    """CSV as people save it. Columns are found by their names, and records are Rows.

    The delimiter, the decimal separator and the order of day and month are taken from each file
    unless they are given. With `escape_formulas`, text that a spreadsheet would run is written
    after an apostrophe, which reading takes off again.
    """

    def __init__(
        self,
        type_info: RowTypeInfo,
        *,
        header: bool = True,
        delimiter: str | None = None,
        decimal_separator: Literal[".", ","] | None = None,
        date_order: Literal["day-first", "month-first"] | None = None,
        charset: str = "UTF-8",
        skip_bad_rows: bool = False,
        escape_formulas: bool = True,
    ) -> None:
        if not isinstance(type_info, RowTypeInfo):
            raise TypeError(f"Give the columns as `Types.ROW_NAMED(...)`, not {type_info!r}.")
        spec = given(
            kind="tolerant-csv",
            type=field_type(type_info),
            header=header,
            delimiter=delimiter,
            decimalSeparator=decimal_separator,
            dateOrder=date_order,
            charset=charset,
            skipBadRows=skip_bad_rows,
            escapeFormulas=escape_formulas,
        )
        call("decode", format=format_choice(spec), data=None)
        super().__init__(spec, type_info)


class JsonLinesFormat(StreamFormat, Encoder):
    """One JSON value on each line. With no type, records are what `json.loads` would give."""

    def __init__(
        self,
        type_info: TypeInformation | None = None,
        *,
        charset: str = "UTF-8",
        skip_bad_rows: bool = False,
    ) -> None:
        declared = declared_type(type_info)
        spec = given(
            kind="json-lines",
            type=field_type(declared, nullable=False),
            charset=charset,
            skipBadRows=skip_bad_rows,
        )
        super().__init__(spec, declared)
