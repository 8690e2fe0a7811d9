"""The codec for records that change language. `bindings/python/records.ts` describes the text."""

import dataclasses
import json
import math
from binascii import a2b_base64, b2a_base64
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import Any

from ebbtide._base.errors import brief
from pyflink.common.time import Instant
from pyflink.common.types import Row, RowKind

_LARGEST_EXACT = 2**53 - 1
_DEEPEST = 200
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_MILLISECOND = timedelta(milliseconds=1)

_FROM_TAG: dict[str, Callable[[Any], Any]] = {
    "int": lambda digits: int(digits, 16),
    "float": float,
    "bytes": a2b_base64,
    "date": lambda millis: _EPOCH + millis * _MILLISECOND,
    "tuple": tuple,
    "set": set,
    "map": dict,
}


def decode_batch(batch: str) -> list[Any]:
    records: list[Any] = json.loads(batch, object_hook=_untag if '{"$"' in batch else None)
    return records


def batch_of(encoded_records: list[Any]) -> str:
    return json.dumps(encoded_records, separators=(",", ":"), check_circular=False)


def encode_record(value: Any, depth: int = 0) -> Any:
    """A copy that `json` can write, so a later change to the record does not show."""
    kind = type(value)
    if kind is str or kind is bool or value is None:
        return value
    if kind is int:
        return value if abs(value) <= _LARGEST_EXACT else _tagged("int", f"{value:x}")
    if kind is float:
        return value if math.isfinite(value) else _tagged("float", json.dumps(value))
    if depth >= _DEEPEST:
        raise TypeError(
            f"A record with a cycle or over {_DEEPEST} levels of nesting cannot be sent to "
            "TypeScript. Send a flatter copy."
        )
    if kind is tuple or kind is list:
        return [encode_record(item, depth + 1) for item in value]
    return _encode_other(value, depth + 1)


def _encode_other(value: Any, depth: int) -> Any:
    if isinstance(value, dict):
        return _encode_pairs(value.items(), depth)
    if isinstance(value, Row):
        return _encode_row(value, depth)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return _encode_pairs(zip(value._fields, value), depth)
    if isinstance(value, tuple | list):
        return [encode_record(item, depth) for item in value]
    if isinstance(value, set | frozenset):
        return _tagged("set", [encode_record(item, depth) for item in value])
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [field.name for field in dataclasses.fields(value)]
        return _encode_pairs(((name, getattr(value, name)) for name in names), depth)
    return _encode_scalar(value)


def _encode_scalar(value: Any) -> Any:
    if isinstance(value, bytes | bytearray):
        return _tagged("bytes", b2a_base64(value, newline=False).decode())
    if isinstance(value, datetime):
        aware = value.astimezone() if value.utcoffset() is None else value
        return _tagged("date", (aware - _EPOCH) // _MILLISECOND)
    if isinstance(value, Instant):
        return _tagged("date", value.to_epoch_milli())
    if isinstance(value, date | time | Decimal):
        return str(value)
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return encode_record(int(value) if isinstance(value, int) else float(value))
    raise TypeError(
        f"{brief(value)} is of type {type(value).__name__}, which cannot be sent to TypeScript. "
        "Convert it in a `map`, to a dict, a tuple or a string for example."
    )


def _encode_row(row: Row, depth: int) -> Any:
    if row.get_row_kind() is not RowKind.INSERT:
        raise TypeError(
            f"A Row of kind {row.get_row_kind()} cannot be sent to TypeScript, which would lose "
            "the kind. Map it to a tuple such as `(str(row.get_row_kind()), *row)`."
        )
    if row._fields is None:
        return [encode_record(item, depth) for item in row]
    return _encode_pairs(zip(row._fields, row), depth)


def _encode_pairs(pairs: Iterable[tuple[Any, Any]], depth: int) -> Any:
    fields = {key: encode_record(item, depth) for key, item in pairs}
    if not all(isinstance(key, str) for key in fields):
        return _tagged("map", [[encode_record(key, depth), item] for key, item in fields.items()])
    return _tagged("object", list(fields.items())) if "$" in fields else fields


def _tagged(tag: str, value: Any) -> dict[str, Any]:
    return {"$": tag, "v": value}


def _untag(parsed: dict[str, Any]) -> Any:
    return _FROM_TAG[parsed["$"]](parsed["v"]) if "$" in parsed else parsed
