"""SQL types from the engine's descriptions, from a stream's types, and from plain values."""

import datetime
from array import array
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from ebbtide._base.errors import brief
from ebbtide._transports.bridge import Json
from ebbtide._values.scientific import with_python_scalars
from pyflink.common import typeinfo
from pyflink.common.time import Instant
from pyflink.common.typeinfo import TypeInformation, Types
from pyflink.common.types import Row
from pyflink.table import types
from pyflink.table.types import DataType, DataTypes, RowField, RowType

_CLASSES = {
    kind._KIND or kind.type_name(): kind
    for kind in vars(types).values()
    if isinstance(kind, type) and issubclass(kind, DataType) and "View" not in kind.__name__
}
_QUALIFIERS = {"INTERVAL_YEAR_MONTH": "MONTH", "INTERVAL_DAY_TIME": "SECOND(3)"}


def from_spec(spec: Json) -> DataType:
    kind = spec["kind"]
    parts = [from_spec(spec[name]) for name in ("element", "key", "value") if name in spec]
    parts += [spec[name] for name in ("length", "precision", "scale") if name in spec]
    if kind == "ROW":
        return row_type(spec["fields"])._with_nullable(spec["nullable"])
    if kind in _QUALIFIERS:
        parts = [spec.get("qualifier", _QUALIFIERS[kind])]
    make: Any = _CLASSES[kind]
    data_type: DataType = make(*parts, spec["nullable"])
    return data_type


def row_type(fields: Iterable[Json]) -> RowType:
    return RowType(RowField(field["name"], from_spec(field["type"])) for field in fields)


_OF_STREAM_TYPE: dict[TypeInformation, DataType] = {
    Types.STRING(): DataTypes.STRING(),
    Types.CHAR(): DataTypes.CHAR(1, False),
    Types.BOOLEAN(): DataTypes.BOOLEAN(False),
    Types.BYTE(): DataTypes.TINYINT(False),
    Types.SHORT(): DataTypes.SMALLINT(False),
    Types.INT(): DataTypes.INT(False),
    Types.LONG(): DataTypes.BIGINT(False),
    Types.FLOAT(): DataTypes.FLOAT(False),
    Types.DOUBLE(): DataTypes.DOUBLE(False),
    Types.BIG_DEC(): DataTypes.DECIMAL(38, 18),
    Types.INSTANT(): DataTypes.TIMESTAMP_LTZ(9),
    Types.SQL_DATE(): DataTypes.DATE(False),
    Types.SQL_TIME(): DataTypes.TIME(0, False),
    Types.SQL_TIMESTAMP(): DataTypes.TIMESTAMP(9),
    Types.PRIMITIVE_ARRAY(Types.BYTE()): DataTypes.BYTES(),
}


def from_stream_type(info: TypeInformation) -> DataType:
    """A type whose Java serializer has no null is NOT NULL, as in TypeInfoDataTypeConverter."""
    if info in _OF_STREAM_TYPE:
        return _OF_STREAM_TYPE[info]
    if isinstance(info, typeinfo.RowTypeInfo):
        fields = [from_stream_type(field).nullable() for field in info.get_field_types()]
        return RowType(map(RowField, info.get_field_names(), fields))
    if isinstance(info, typeinfo.TupleTypeInfo):
        return numbered_row(map(from_stream_type, info.get_field_types()))
    if isinstance(info, typeinfo.SequenceTypeInfo):
        is_primitive = isinstance(info, typeinfo.PrimitiveArrayTypeInfo)
        return DataTypes.ARRAY(from_stream_type(info.elem_type)._with_nullable(not is_primitive))
    if isinstance(info, typeinfo.MapTypeInfo):
        value = from_stream_type(info.value_type).nullable()
        return DataTypes.MAP(from_stream_type(info.key_type), value)
    return types.RawType()


def numbered_row(field_types: Iterable[DataType]) -> RowType:
    return RowType(RowField(f"f{i}", field) for i, field in enumerate(field_types))


#: A subclass comes before its base.
_OF_CLASS: dict[type, DataType] = {
    type(None): DataTypes.NULL(),
    bool: DataTypes.BOOLEAN(),
    int: DataTypes.BIGINT(),
    float: DataTypes.DOUBLE(),
    str: DataTypes.STRING(),
    bytes: DataTypes.BYTES(),
    bytearray: DataTypes.BYTES(),
    Decimal: DataTypes.DECIMAL(38, 18),
    datetime.datetime: DataTypes.TIMESTAMP_LTZ(),
    datetime.date: DataTypes.DATE(),
    datetime.time: DataTypes.TIME(),
    datetime.timedelta: DataTypes.INTERVAL(DataTypes.SECOND(3)),
    Instant: DataTypes.TIMESTAMP_LTZ(9),
}


def infer_row_type(rows: Sequence[Any], names: Sequence[str] = (), path: str = "") -> RowType:
    """Rows that name their own fields keep those names."""
    columns: dict[str, Sequence[Any]]
    if set(map(type, rows)) <= {tuple, list} and len(set(map(len, rows))) == 1:
        columns = dict(zip(_padded(names, len(rows[0])), zip(*rows)))
    else:
        gathered: dict[str, list[Any]] = {}
        for row in rows:
            for name, value in _named_values(row, names):
                gathered.setdefault(name, []).append(value)
        columns = {**gathered}
    return RowType(RowField(n, infer_type(values, path + n)) for n, values in columns.items())


def _padded(names: Sequence[str], width: int) -> list[str]:
    if len(set(names)) < len(names):
        raise ValueError(f"The columns {list(names)} do not all have different names.")
    return [*names[:width], *(f"_{i + 1}" for i in range(len(names), width))]


def _named_values(row: Any, names: Sequence[str]) -> Iterable[tuple[str, Any]]:
    if isinstance(row, tuple | list | Row):
        return zip(getattr(row, "_fields", None) or _padded(names, len(row)), row)
    if isinstance(row, dict) or hasattr(row, "__dict__"):
        return sorted((row if isinstance(row, dict) else vars(row)).items())
    raise TypeError(f"{brief(row)} is not a row. For one column, write it as `({brief(row)},)`.")


def infer_type(values: Sequence[Any], column: str) -> DataType:
    samples = {type(value): value for value in values if value is not None}.values()
    found = {_outline(sample, column) for sample in samples}
    if not found:
        raise ValueError(
            f"The type of the column {column} cannot be told, since it has no values but None. "
            "Pass a `DataTypes.ROW` as the schema."
        )
    if len(found) > 1:
        raise TypeError(
            f"The column {column} mixes types, as in {' and '.join(map(brief, samples))}. "
            "Convert the values, or pass a `DataTypes.ROW` as the schema."
        )
    outline = found.pop()
    if isinstance(outline, DataType):
        return outline
    present = [value for value in values if value is not None]
    if outline is list:
        return DataTypes.ARRAY(infer_type([item for each in present for item in each], column))
    if outline is dict:
        keys = infer_type([key for each in present for key in each], column)
        items = infer_type([item for each in present for item in each.values()], column)
        return DataTypes.MAP(keys.not_null(), items)
    return infer_row_type(present, path=f"{column}.")


def _outline(value: Any, column: str) -> DataType | type:
    """The type of a single value, or only the kind of one that holds others."""
    value = with_python_scalars(value)
    for kind, data_type in _OF_CLASS.items():
        if isinstance(value, kind):
            return data_type
    if isinstance(value, list | array) or getattr(value, "shape", None):
        return list
    if isinstance(value, dict):
        return dict
    if isinstance(value, tuple | Row) or hasattr(value, "__dict__"):
        return Row
    raise TypeError(f"SQL has no type for {brief(value)}, in the column {column}. Convert it.")
