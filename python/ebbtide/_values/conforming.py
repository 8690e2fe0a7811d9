"""Checks and coerces values against declared types, as PyFlink's coders do by serializing."""

import datetime
import math
import struct
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from ebbtide._base.errors import brief
from ebbtide._values.copying import detach
from ebbtide._values.scientific import as_datetime, as_list
from pyflink.common import typeinfo
from pyflink.common.time import Instant
from pyflink.common.typeinfo import BasicType, TypeInformation
from pyflink.common.types import Row, RowKind, make_row

Conform = Callable[[Any], Any]

_INTEGER_BITS = {BasicType.BYTE: 8, BasicType.SHORT: 16, BasicType.INT: 32, BasicType.LONG: 64}
_FLOAT32 = struct.Struct("<f")


class _Misfit(Exception):
    def __init__(self, value: Any, expected: str) -> None:
        self.value = value
        self.expected = expected
        self.path: list[str] = []


def conformer(info: TypeInformation, argument: str, literal: bool = False) -> Conform:
    """A function that gives an independent copy of a value in the declared type, or raises.

    `argument` names where the user declared the type. `literal` selects the rules of
    `from_collection`, which builds rows from tuples and dicts but never truncates.
    """
    if isinstance(info, typeinfo.PickledBytesTypeInfo):
        return detach
    convert = _converter(info, literal)

    def conform(value: Any) -> Any:
        try:
            return None if value is None else convert(value)
        except _Misfit as misfit:
            part = " of ".join(misfit.path) or "it"
            raise TypeError(
                f"The value {brief(value)} does not fit its declared type {info!r}: {part} is "
                f"{brief(misfit.value)} ({type(misfit.value).__name__}), not {misfit.expected}. "
                f"Convert the value, or change {argument}."
            ) from None

    return conform


def is_immutable(info: TypeInformation) -> bool:
    if isinstance(info, typeinfo.TupleTypeInfo):
        return all(map(is_immutable, info.get_field_types()))
    return isinstance(info, typeinfo.BasicTypeInfo | typeinfo.SqlTimeTypeInfo)


def exact_class(info: TypeInformation) -> type | None:
    """The class whose instances are what this type holds, range aside, if there is one."""
    if not isinstance(info, typeinfo.BasicTypeInfo):
        return None
    if info.basic_type in _INTEGER_BITS:
        return int
    classes = {BasicType.STRING: str, BasicType.DOUBLE: float, BasicType.BOOLEAN: bool}
    return classes.get(info.basic_type)


def integer_bits(info: TypeInformation) -> int:
    assert isinstance(info, typeinfo.BasicTypeInfo)
    return _INTEGER_BITS[info.basic_type]


def _converter(info: TypeInformation, literal: bool) -> Conform:
    if isinstance(info, typeinfo.BasicTypeInfo):
        return _basic(info.basic_type, literal)
    if isinstance(info, typeinfo.TupleTypeInfo):
        return _tuple(info, literal)
    if isinstance(info, typeinfo.RowTypeInfo):
        return _row(info, literal)
    if isinstance(info, typeinfo.MapTypeInfo):
        return _map(info, literal)
    if isinstance(info, typeinfo.SequenceTypeInfo):
        return _bytes if info == _BYTE_ARRAY else _list(info, literal)
    if isinstance(info, typeinfo.DateTypeInfo):
        return _date
    if isinstance(info, typeinfo.TimeTypeInfo):
        return _time
    if isinstance(info, typeinfo.TimestampTypeInfo):
        return _timestamp
    return detach


_BYTE_ARRAY = typeinfo.Types.PRIMITIVE_ARRAY(typeinfo.Types.BYTE())


def _basic(kind: BasicType, literal: bool) -> Conform:
    if kind in _INTEGER_BITS:
        return _integer(_INTEGER_BITS[kind], literal)
    if kind is BasicType.STRING:
        return _literal_string if literal else _string
    converters: dict[BasicType, Conform] = {
        BasicType.CHAR: _character,
        BasicType.BOOLEAN: _boolean,
        BasicType.DOUBLE: _double,
        BasicType.FLOAT: _float,
        BasicType.BIG_INT: lambda value: _whole(value, literal),
        BasicType.BIG_DEC: _decimal,
        BasicType.INSTANT: _instant,
    }
    return converters[kind]


def _whole(value: Any, literal: bool) -> int:
    if hasattr(value, "__int__"):
        try:
            number = int(value)
        except (TypeError, ValueError, OverflowError):
            raise _Misfit(value, "an integer") from None
        if number == value or not literal:
            return number
    raise _Misfit(value, "an integer")


def _integer(bits: int, literal: bool) -> Conform:
    least, greatest = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1

    def convert(value: Any) -> int:
        number = value if type(value) is int else _whole(value, literal)
        if not least <= number <= greatest:
            raise _Misfit(value, f"an integer from {least} to {greatest}")
        return number

    return convert


def _string(value: Any) -> str | None:
    if type(value) is str or value is None:
        return value
    if isinstance(value, str):
        return str.__str__(value)
    raise _Misfit(value, "a str")


def _literal_string(value: Any) -> str | None:
    if isinstance(value, bool):
        return "true" if value else "false"
    return None if value is None else str(value)


def _character(value: Any) -> str:
    if isinstance(value, str) and len(value) == 1:
        return value
    raise _Misfit(value, "a single character")


def _boolean(value: Any) -> bool:
    if hasattr(value, "__int__") and not getattr(value, "ndim", 0):
        return bool(value)
    raise _Misfit(value, "a bool")


def _double(value: Any) -> float:
    if type(value) is float:
        return value
    if hasattr(value, "__float__") and not getattr(value, "ndim", 0):
        return float(value)
    raise _Misfit(value, "a number")


def _float(value: Any) -> float:
    number = _double(value)
    try:
        rounded: float = _FLOAT32.unpack(_FLOAT32.pack(number))[0]
    except OverflowError:
        return math.copysign(math.inf, number)
    return rounded


def _decimal(value: Any) -> Decimal | None:
    try:
        return value if type(value) is Decimal or value is None else Decimal(str(value))
    except InvalidOperation:
        raise _Misfit(value, "a Decimal") from None


def _instant(value: Any) -> Instant | None:
    if isinstance(value, Instant) or value is None:
        return value
    raise _Misfit(value, "an Instant")


def _date(value: Any) -> datetime.date:
    if isinstance(day := as_datetime(value), datetime.date):
        return datetime.date(day.year, day.month, day.day)
    raise _Misfit(value, "a datetime.date")


def _time(value: Any) -> datetime.time:
    if isinstance(value, datetime.time | datetime.datetime):
        whole_millis = value.microsecond // 1000 * 1000
        return datetime.time(value.hour, value.minute, value.second, whole_millis)
    raise _Misfit(value, "a datetime.time")


#: The zone of a time that a format read with an offset. A SQL_TIMESTAMP drops any other zone, as
#: in PyFlink, but without this one the time would pass for local in the next operator.
READ_AS_UTC = datetime.timezone(datetime.timedelta(0), "Z")


def _was_read_as_utc(moment: datetime.datetime) -> bool:
    """By name, since a checkpoint gives back a copy of the zone."""
    return moment.tzinfo == READ_AS_UTC and moment.tzname() == "Z"


def _timestamp(value: Any) -> datetime.datetime:
    if isinstance(moment := as_datetime(value), datetime.datetime):
        return moment if _was_read_as_utc(moment) else moment.replace(tzinfo=None)
    raise _Misfit(value, "a datetime.datetime")


def _bytes(value: Any) -> bytes | None:
    if value is None:
        return None
    if isinstance(value, bytes | bytearray):
        return bytes(value)
    value = as_list(value)
    if isinstance(value, list | tuple) and all(type(b) is int and -128 <= b < 256 for b in value):
        return bytes(b & 0xFF for b in value)
    raise _Misfit(value, "bytes")


def _or_none(convert: Conform) -> Conform:
    return lambda value: None if value is None else convert(value)


def _each(converters: Sequence[Conform], values: Any, name: Callable[[int], str]) -> list[Any]:
    done: list[Any] = []
    try:
        for convert, value in zip(converters, values):
            done.append(convert(value))
    except _Misfit as misfit:
        misfit.path.append(name(len(done)))
        raise
    return done


def _check_width(value: Any, width: int, literal: bool, expected: str) -> None:
    """PyFlink drops the extra fields of a function's output, but not those of a literal."""
    if len(value) < width or (literal and len(value) > width):
        raise _Misfit(value, f"{expected} of {width} field{'s' * (width != 1)}")


def _tuple(info: typeinfo.TupleTypeInfo, literal: bool) -> Conform:
    fields = [_converter(field, literal) for field in info.get_field_types()]

    def convert(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, tuple | list | Row) and not isinstance(
            value := as_list(value), list
        ):
            raise _Misfit(value, "a tuple")
        _check_width(value, len(fields), literal, "a tuple")
        return tuple(_each(fields, value, "field {}".format))

    return convert


def _row(info: typeinfo.RowTypeInfo, literal: bool) -> Conform:
    names = info.get_field_names()
    fields = [_or_none(_converter(field, literal)) for field in info.get_field_types()]

    def values_of(value: Any) -> Any:
        if isinstance(value, Row):
            own = value._fields
            if own is None or own == names:
                return value._values
            if set(names) <= set(own):
                return [value[name] for name in names]
            if not info.has_field_names:
                return value._values
            raise _Misfit(value, f"a Row with the fields {', '.join(names)}")
        if literal and isinstance(items := as_list(value), tuple | list):
            return items
        if literal and (isinstance(value, dict) or hasattr(value, "__dict__")):
            return list(map((value if isinstance(value, dict) else vars(value)).get, names))
        raise _Misfit(value, "a Row")

    def convert(value: Any) -> Row:
        values = values_of(value)
        _check_width(values, len(fields), literal, "a Row")
        kind = value._row_kind if isinstance(value, Row) else RowKind.INSERT
        return make_row(names, _each(fields, values, lambda i: f"field {names[i]}"), kind)

    return convert


def _list(info: typeinfo.SequenceTypeInfo, literal: bool) -> Conform:
    element = _converter(info.elem_type, literal)
    if not isinstance(info, typeinfo.PrimitiveArrayTypeInfo):
        element = _or_none(element)

    def convert(value: Any) -> list[Any]:
        if isinstance(value, str | dict) or not hasattr(value, "__len__"):
            raise _Misfit(value, "a list")
        return _each([element] * len(value), value, "item {}".format)

    return convert


def _map(info: typeinfo.MapTypeInfo, literal: bool) -> Conform:
    key = _converter(info.key_type, literal)
    item = _or_none(_converter(info.value_type, literal))

    def convert(value: Any) -> dict[Any, Any]:
        if not isinstance(value, dict | Mapping):
            raise _Misfit(value, "a dict")
        keys = _each([key] * len(value), value, lambda _: "a key")
        items = _each([item] * len(value), value.values(), lambda i: f"entry {brief(keys[i])}")
        return dict(zip(keys, items))

    return convert
