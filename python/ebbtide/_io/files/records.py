"""Records on their way between Python and the engine's formats. They travel as JSON.

| type                         | kind in the engine     | as JSON                                  |
| ---------------------------- | ---------------------- | ---------------------------------------- |
| STRING, CHAR, BOOLEAN        | string, char, boolean  | itself                                   |
| BYTE, SHORT, INT, LONG       | byte, short, int, long | a number, or its digits as text          |
| BIG_INT, BIG_DEC             | bigint, decimal        | its digits as text                       |
| FLOAT, DOUBLE                | float, double          | a number, or text in Java's notation     |
| SQL_DATE, SQL_TIME           | date, time             | ISO 8601                                 |
| SQL_TIMESTAMP, INSTANT       | timestamp              | ISO 8601; in UTC if an instant or with Z |
| PRIMITIVE_ARRAY(BYTE)        | bytes                  | Base64                                   |
| LIST and the other arrays    | list                   | an array                                 |
| MAP                          | map                    | an array of pairs                        |
| ROW, TUPLE                   | row                    | an array                                 |
| none, or PICKLED_BYTE_ARRAY  | jsonText               | JSON as text, so `1.0` stays a float     |
"""

import base64
import datetime
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import repeat
from typing import Any

from ebbtide._base.errors import brief
from ebbtide._transports.bridge import Json
from ebbtide._values.conforming import READ_AS_UTC, conformer
from ebbtide._values.printing import java_double, java_float
from pyflink.common import typeinfo
from pyflink.common.time import Instant
from pyflink.common.typeinfo import TypeInformation, Types
from pyflink.common.types import Row, RowKind, make_row

Convert = Callable[[Any], Any]
#: Works on a whole column, inside builtins where it can.
ConvertAll = Callable[[Sequence[Any]], Sequence[Any]]

_EPOCH = datetime.datetime(1970, 1, 1)
_SECOND = datetime.timedelta(seconds=1)


@dataclass(frozen=True)
class _Scalar:
    kind: str
    #: None where JSON has the value as it is.
    receive: Convert | None = None
    send: Convert | None = None


def _instant_of(text: str) -> Instant:
    seconds = (datetime.datetime.fromisoformat(text[:19]) - _EPOCH) // _SECOND
    return Instant(seconds, int(text[20:] or 0))


def _instant_text(instant: Instant) -> str:
    return f"{(_EPOCH + instant.seconds * _SECOND).isoformat()}.{instant.nanos:09d}"


def _datetime_of(text: str) -> datetime.datetime:
    moment = datetime.datetime.fromisoformat(text.removesuffix("Z")[:26])
    return moment.replace(tzinfo=READ_AS_UTC) if text[-1] == "Z" else moment


def _datetime_text(moment: datetime.datetime) -> str:
    return moment.isoformat().replace("+00:00", "Z")


def _plain(value: Any) -> Any:
    """What stands for a value that JSON has no form of."""
    if isinstance(value, Row):
        return list(value) if value._fields is None else value.as_dict()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, Instant):
        return _instant_text(value).rstrip("0").rstrip(".") + "Z"
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if hasattr(value, "__dataclass_fields__"):
        return {name: getattr(value, name) for name in value.__dataclass_fields__}
    raise TypeError(f"JSON has no form for {brief(value)}. Turn it into a dict in a `map`.")


_json_text = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain
).encode

_SCALARS = {
    Types.STRING(): _Scalar("string"),
    Types.CHAR(): _Scalar("char"),
    Types.BOOLEAN(): _Scalar("boolean"),
    Types.BYTE(): _Scalar("byte"),
    Types.SHORT(): _Scalar("short"),
    Types.INT(): _Scalar("int"),
    Types.LONG(): _Scalar("long", int, str),
    Types.BIG_INT(): _Scalar("bigint", int, str),
    Types.FLOAT(): _Scalar("float", float, java_float),
    Types.DOUBLE(): _Scalar("double", float, java_double),
    Types.BIG_DEC(): _Scalar("decimal", Decimal, str),
    Types.INSTANT(): _Scalar("timestamp", _instant_of, _instant_text),
    Types.SQL_DATE(): _Scalar("date", datetime.date.fromisoformat, datetime.date.isoformat),
    Types.SQL_TIME(): _Scalar(
        "time", lambda text: datetime.time.fromisoformat(text[:12]), datetime.time.isoformat
    ),
    Types.SQL_TIMESTAMP(): _Scalar("timestamp", _datetime_of, _datetime_text),
    Types.PRIMITIVE_ARRAY(Types.BYTE()): _Scalar(
        "bytes", base64.b64decode, lambda data: base64.b64encode(data).decode()
    ),
    Types.PICKLED_BYTE_ARRAY(): _Scalar("jsonText", json.loads, _json_text),
}


def field_type(info: TypeInformation) -> Json:
    """The engine's `FieldType`."""
    if info == Types.INSTANT():
        return {"kind": "timestamp", "isInstant": True}
    if info in _SCALARS:
        return {"kind": _SCALARS[info].kind}
    if isinstance(info, typeinfo.SequenceTypeInfo):
        required = isinstance(info, typeinfo.PrimitiveArrayTypeInfo)
        return {"kind": "list", "element": {**field_type(info.elem_type), "required": required}}
    if isinstance(info, typeinfo.MapTypeInfo) and info.key_type in _SCALARS:
        key, value = field_type(info.key_type), field_type(info.value_type)
        return {"kind": "map", "key": key, "value": value}
    if isinstance(info, typeinfo.RowTypeInfo):
        types = map(field_type, info.get_field_types())
        fields = [{"name": n, "type": t} for n, t in zip(info.get_field_names(), types)]
        return {"kind": "row", "fields": fields, "positional": True}
    if isinstance(info, typeinfo.TupleTypeInfo):
        return field_type(Types.ROW(info.get_field_types()))
    raise TypeError(f"A file cannot hold values of the type {info!r}.")


def receiver(info: TypeInformation) -> ConvertAll:
    """Makes values that conform to the type of those that the engine has read."""
    convert = _present_receiver(info)
    if convert is None:
        return lambda values: values

    def receive(values: Sequence[Any]) -> Sequence[Any]:
        if None not in values:
            return convert(values)
        present = iter(convert([value for value in values if value is not None]))
        return [None if value is None else next(present) for value in values]

    return receive


def _present_receiver(info: TypeInformation) -> ConvertAll | None:
    if isinstance(info, typeinfo.PickledBytesTypeInfo):
        return lambda texts: json.loads(f"[{','.join(texts)}]")
    if info in _SCALARS:
        receive = _SCALARS[info].receive
        return receive and (lambda values: list(map(receive, values)))
    if isinstance(info, typeinfo.SequenceTypeInfo):
        elements = receiver(info.elem_type)
        return lambda lists: list(map(elements, lists))
    if isinstance(info, typeinfo.MapTypeInfo):
        pairs = receiver(Types.TUPLE([info.key_type, info.value_type]))
        return lambda maps: [dict(pairs(each)) for each in maps]
    assert isinstance(info, typeinfo.RowTypeInfo | typeinfo.TupleTypeInfo)
    columns = list(map(receiver, info.get_field_types()))

    def tuples(rows: Sequence[Any]) -> Any:
        if not columns:
            return [()] * len(rows)
        return zip(*[receive(column) for receive, column in zip(columns, zip(*rows))])

    if isinstance(info, typeinfo.TupleTypeInfo):
        return lambda rows: list(tuples(rows))
    names, kinds = repeat(info.get_field_names()), repeat(RowKind.INSERT)
    return lambda rows: list(map(make_row, names, map(list, tuples(rows)), kinds))


def sender(info: TypeInformation) -> Convert:
    """Checks a value against a format's type, and gives what the engine writes."""
    send = _sender(info)
    if isinstance(info, typeinfo.PickledBytesTypeInfo):
        return send
    conform = conformer(info, "the format's type", literal=True)
    if not isinstance(info, typeinfo.RowTypeInfo):
        return lambda value: send(conform(value))
    names = set(info.get_field_names())

    def send_row(value: Any) -> Any:
        # Flink's writers go by position, so a row may call its fields something else.
        if isinstance(value, Row) and not names.issubset(value._fields or ()):
            value = tuple(value)
        elif value is None or (isinstance(value, dict) and names.isdisjoint(value)):
            raise TypeError(f"{brief(value)} has none of the fields of {info!r}.")
        return send(conform(value))

    return send_row


def _sender(info: TypeInformation) -> Convert:
    send = _present_sender(info)
    return lambda value: value if value is None or send is None else send(value)


def _present_sender(info: TypeInformation) -> Convert | None:
    if info in _SCALARS:
        return _SCALARS[info].send
    if isinstance(info, typeinfo.SequenceTypeInfo):
        element = _sender(info.elem_type)
        return lambda items: list(map(element, items))
    if isinstance(info, typeinfo.MapTypeInfo):
        key, item = _sender(info.key_type), _sender(info.value_type)
        return lambda entries: [(key(k), item(v)) for k, v in entries.items()]
    assert isinstance(info, typeinfo.RowTypeInfo | typeinfo.TupleTypeInfo)
    fields = list(map(_sender, info.get_field_types()))
    return lambda row: [send(value) for send, value in zip(fields, row)]
