"""Java's hash codes, where they show in what Flink prints."""

import struct
from typing import Any

from pyflink.common.typeinfo import BasicType, BasicTypeInfo, TypeInformation

_WORD = 0xFFFFFFFF


def hash_code(value: Any, info: TypeInformation) -> int | None:
    """Unsigned. None for a type whose hash code we don't know."""
    if value is None:
        return 0
    kind = info.basic_type if isinstance(info, BasicTypeInfo) else None
    if kind in (BasicType.STRING, BasicType.CHAR):
        code = 0
        for unit in memoryview(value.encode("utf-16-le", "surrogatepass")).cast("H"):
            code = (31 * code + unit) & _WORD
        return code
    if kind in (BasicType.BYTE, BasicType.SHORT, BasicType.INT):
        return int(value & _WORD)
    if kind is BasicType.FLOAT:
        return int.from_bytes(struct.pack("<f", value), "little")
    if kind in (BasicType.LONG, BasicType.DOUBLE):
        bits = value if kind is BasicType.LONG else struct.unpack("<q", struct.pack("<d", value))[0]
        return int((bits ^ bits >> 32) & _WORD)
    if kind is BasicType.BOOLEAN:
        return 1231 if value else 1237
    return None


def in_hash_map_order(keys: list[Any], info: TypeInformation) -> list[Any]:
    """The order of a HashMap that was made for this many entries and then filled."""
    buckets = 1
    while buckets < len(keys):
        buckets *= 2
    if len(keys) > buckets * 0.75:
        buckets *= 2

    def bucket(key: Any) -> int:
        code = hash_code(key, info) or 0
        return (code ^ code >> 16) % buckets

    return sorted(keys, key=bucket)
