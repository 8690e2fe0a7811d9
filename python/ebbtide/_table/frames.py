"""Columns as pandas has them, with the dtypes that PyFlink gets from Arrow."""

import datetime
import importlib
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

from ebbtide._base.errors import brief, note
from ebbtide._table.type_mapping import infer_type
from ebbtide._values.batch import Column
from ebbtide._values.scientific import as_list, is_missing
from pyflink.common.types import Row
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
    if cells := _nested_cells(values, data_type):
        # Filled one by one, or numpy would take cells of one length for a second dimension.
        column = importlib.import_module("numpy").empty(len(cells), dtype=object)
        for index, (value, cell) in enumerate(zip(values, cells)):
            column[index] = None if value is None else cell
        return _pandas().Series(column, dtype=object)
    if isinstance(data_type, types.TimestampType | types.LocalZonedTimestampType):
        zone = next((moment.tzinfo for moment in values if moment), None)
        unit = _unit_of(data_type)
        dtype = _pandas().DatetimeTZDtype(unit, zone) if zone else f"datetime64[{unit}]"
        return _pandas().Series(values, dtype=dtype)
    dtype = _DTYPES.get(type(data_type))
    if dtype and not dtype.startswith("float") and None in values:
        dtype = "object" if dtype == "bool" else "float64"
    return _pandas().Series(values, dtype=dtype)


def _unit_of(data_type: types.TimestampType | types.LocalZonedTimestampType) -> str:
    return ("s", "ms", "us", "ns")[(data_type.precision + 2) // 3]


def _nested_cells(values: Column, data_type: DataType) -> list[Any] | None:
    """An ARRAY is a numpy array, a MAP a list of pairs, and a ROW a dict.

    The parts of all cells are converted as one column, so one NULL makes all their integers floats.
    """
    if isinstance(data_type, RowType):
        fields = map(list, _fields(values, data_type, _inner_series))
        return [dict(zip(data_type.field_names(), row)) for row in zip(*fields)]
    if not isinstance(data_type, types.ArrayType | types.MapType):
        return None
    present = [value or () for value in values]
    flat = [item for value in present for item in value]
    if isinstance(data_type, types.ArrayType):
        items = _inner_series(flat, data_type.element_type).to_numpy(copy=True)
    else:
        held = [value[key] for value in present for key in value]
        keys = _inner_series(flat, data_type.key_type)
        entries = zip(keys, _inner_series(held, data_type.value_type), held)
        items = [(key, None if value is None else cell) for key, cell, value in entries]
    return [items[first:end] for first, end in pairwise(accumulate(map(len, present), initial=0))]


def _inner_series(values: Column, data_type: DataType) -> Any:
    """Within a cell, a NULL text is None, and no integer becomes a float that would round it."""
    is_text = isinstance(data_type, types.CharType | types.VarCharType)
    would_round = (
        isinstance(data_type, types.BigIntType)
        and None in values
        and any(abs(value or 0) > 2**53 for value in values)
    )
    if is_text or would_round:
        return _pandas().Series(values, dtype=object)
    return series(values, data_type)


def _fields(rows: Column, row_type: RowType, make: Callable[[Column, DataType], Any]) -> list[Any]:
    return [
        make([None if row is None else row[index] for row in rows], data_type)
        for index, data_type in enumerate(row_type.field_types())
    ]


def argument(values: Column, data_type: DataType, name: str | None) -> Any:
    """What a pandas function gets for a column: a series, or for a ROW a frame of its fields."""
    if isinstance(data_type, RowType):
        return frame(data_type.field_names(), _fields(values, data_type, series))
    column = series(values, data_type)
    column.name = name
    return column


def frame(names: Sequence[str], columns: Sequence[Any]) -> Any:
    return _pandas().concat(columns, axis=1, keys=names)


def side_by_side(arguments: Sequence[Any]) -> Any:
    """The one frame of a function that takes the whole row."""
    return _pandas().concat(arguments, axis=1)


def with_nulls(values: Iterable[Any]) -> list[Any]:
    """pandas has NaN, NaT and NA where SQL has NULL."""
    return [None if is_missing(v) or (isinstance(v, float) and v != v) else v for v in values]


def values_of(cells: Iterable[Any], data_type: DataType) -> list[Any]:
    """Python's values for all that Arrow takes as this type. A misfit is left to the encoder."""
    values = with_nulls(cells)
    convert = _from_pandas(data_type)
    return [None if value is None else convert(value) for value in values] if convert else values


def _from_pandas(data_type: DataType) -> Callable[[Any], Any] | None:
    match data_type:
        case types.ArrayType(element_type=element):
            return lambda v: values_of(as_list(v), element) if _has_items(v) else v
        case types.MapType():
            return lambda v: _map_of(v, data_type) if isinstance(v, dict) or _has_items(v) else v
        case RowType():
            return lambda v: _row_of(v, data_type)
        case types.CharType() | types.VarCharType():
            return lambda v: v.decode() if isinstance(v, bytes) else v
        case types.BinaryType() | types.VarBinaryType():
            return lambda v: v.encode() if isinstance(v, str) else v
        case types.TimestampType() | types.LocalZonedTimestampType():
            unit = _unit_of(data_type)
            zone = None if isinstance(data_type, types.TimestampType) else "UTC"
            return lambda v: _pandas().Timestamp(v, unit=unit, tz=zone) if type(v) is int else v
        case types.DateType():
            return lambda v: _pandas().Timestamp(v, unit="D") if type(v) is int else v
    return None


def _has_items(value: Any) -> bool:
    return isinstance(as_list(value), list | tuple | set | range)


def _map_of(entries: Any, map_type: types.MapType) -> dict[Any, Any]:
    entries = dict(entries)
    keys = values_of(entries, map_type.key_type)
    return dict(zip(keys, values_of(entries.values(), map_type.value_type)))


def _row_of(value: Any, row_type: RowType) -> Any:
    names = row_type.field_names()
    if isinstance(value, Row) and set(names) <= set(value._fields or ()):
        value = value.as_dict()
    cells = list(map(value.get, names)) if isinstance(value, dict) else as_list(value)
    if not isinstance(cells, list | tuple | Row) or len(cells) != len(names):
        return value
    return [values_of([cell], kind)[0] for cell, kind in zip(cells, row_type.field_types())]


def results_of(result: Any, count: int, result_type: DataType) -> list[Any]:
    if not getattr(result, "ndim", isinstance(result, list)):
        raise TypeError(f"A pandas function must return a Series or DataFrame: {brief(result)}")
    if len(result) != count:
        raise ValueError(f"A pandas function got {count} rows, but returned {len(result)}.")
    if not isinstance(result, _pandas().DataFrame):
        return values_of(result if isinstance(result, list) else result.tolist(), result_type)
    if not isinstance(result_type, RowType):
        raise TypeError("A function that returns a DataFrame needs a ROW as its `result_type`.")
    if len(result.columns) > len(result_type):
        note("A pandas function gives more columns than its `result_type`. The rest are dropped.")
    columns = zip(result.items(), result_type.field_types())
    return list(zip(*(values_of(column.tolist(), kind) for (_, column), kind in columns)))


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
        columns.append(values_of(column.tolist(), field.data_type))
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
