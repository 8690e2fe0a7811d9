"""Columns as pandas has them, with the dtypes that PyFlink gets from Arrow."""

import datetime
import importlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ebbtide._errors import brief
from ebbtide._table.codec import Column
from ebbtide._table.type_mapping import infer_type
from ebbtide._values.scientific import is_missing
from pyflink.table import types
from pyflink.table.types import DataType, DataTypes, RowField, RowType

_OF_DTYPE: dict[str, DataType] = {
    "bool": DataTypes.BOOLEAN(),
    "int8": DataTypes.TINYINT(),
    "int16": DataTypes.SMALLINT(),
    "int32": DataTypes.INT(),
    "int64": DataTypes.BIGINT(),
    "float32": DataTypes.FLOAT(),
    "float64": DataTypes.DOUBLE(),
}
_DTYPES = {type(data_type): dtype for dtype, data_type in _OF_DTYPE.items()}


def _pandas() -> Any:
    return importlib.import_module("pandas")


def series(values: Column, data_type: DataType) -> Any:
    if isinstance(data_type, RowType):
        rows = [row and row.as_dict(recursive=True) for row in values]
        return _pandas().Series(rows, dtype=object)
    if isinstance(data_type, types.ArrayType) and type(data_type.element_type) in _DTYPES:
        arrays = [v if v is None else series(v, data_type.element_type).to_numpy() for v in values]
        return _pandas().Series(arrays, dtype=object)
    if isinstance(data_type, types.TimestampType | types.LocalZonedTimestampType):
        unit = ("s", "ms", "us", "ns")[(data_type.precision + 2) // 3]
        zone = next((moment.tzinfo for moment in values if moment), None)
        dtype = _pandas().DatetimeTZDtype(unit, zone) if zone else f"datetime64[{unit}]"
        return _pandas().Series(values, dtype=dtype)
    dtype = _DTYPES.get(type(data_type))
    if dtype and not dtype.startswith("float") and None in values:
        dtype = "object" if dtype == "bool" else "float64"
    return _pandas().Series(values, dtype=dtype)


def frame(names: Sequence[str], columns: Sequence[Any]) -> Any:
    return _pandas().concat(columns, axis=1, keys=names)


def with_nulls(values: Iterable[Any]) -> list[Any]:
    """pandas has NaN, NaT and NA where SQL has NULL."""
    return [None if is_missing(v) or (isinstance(v, float) and v != v) else v for v in values]


def rows_of(data_frame: Any) -> list[tuple[Any, ...]]:
    return list(zip(*(with_nulls(column.tolist()) for _, column in data_frame.items())))


def results_of(result: Any, count: int, result_type: DataType) -> list[Any]:
    if not getattr(result, "ndim", isinstance(result, list)):
        raise TypeError(f"A pandas function must return a Series or DataFrame: {brief(result)}")
    if len(result) != count:
        raise ValueError(f"A pandas function got {count} rows, but returned {len(result)}.")
    if isinstance(result, _pandas().DataFrame):
        if not isinstance(result_type, RowType):
            raise TypeError("A function that returns a DataFrame needs a ROW as its `result_type`.")
        return rows_of(result)
    return with_nulls(result if isinstance(result, list) else result.tolist())


def table_of(
    data_frame: Any, schema: Any, zone: Callable[[], datetime.tzinfo]
) -> tuple[RowType, list[Any]]:
    """The type and the rows for `from_pandas`. A time with no zone is in the session's."""
    if not isinstance(data_frame, _pandas().DataFrame):
        raise TypeError(f"`from_pandas` needs a DataFrame, not {brief(data_frame)}.")
    row_type = _row_type_of(data_frame, schema)
    columns = []
    for field, (_, column) in zip(row_type, data_frame.items()):
        is_instant = isinstance(field.data_type, types.LocalZonedTimestampType)
        if column.dtype.kind == "M" and is_instant and column.dt.tz is None:
            column = column.dt.tz_localize(zone())
        elif column.dtype.kind == "M" and not is_instant and column.dt.tz is not None:
            column = column.dt.tz_convert(zone()).dt.tz_localize(None)
        columns.append(with_nulls(column.tolist()))
    return row_type, list(zip(*columns))


def _row_type_of(data_frame: Any, schema: Any) -> RowType:
    if schema is not None and not isinstance(schema, RowType | list | tuple):
        raise TypeError(f"The schema must be a ROW, or a list of names or of types: {schema!r}")
    if schema is not None and len(schema) != len(data_frame.columns):
        width = len(data_frame.columns)
        raise ValueError(f"The frame has {width} columns, but the schema has {len(schema)}.")
    if isinstance(schema, RowType):
        return schema
    names = list(map(str, data_frame.columns))
    if schema and isinstance(schema[0], DataType):
        return RowType(map(RowField, names, schema))
    inferred = [_type_of(column, name) for name, (_, column) in zip(names, data_frame.items())]
    return RowType(map(RowField, schema or names, inferred))


def _type_of(column: Any, name: str) -> DataType:
    if known := _OF_DTYPE.get(str(column.dtype).lower()):
        return known
    if column.dtype.kind == "M":
        return DataTypes.TIMESTAMP(9) if column.dt.tz is None else DataTypes.TIMESTAMP_LTZ(9)
    values = with_nulls(column.tolist())
    return infer_type(values, name) if any(v is not None for v in values) else DataTypes.STRING()
