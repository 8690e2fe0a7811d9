"""The input that a keyed stage holds back in batch mode, until the engine plays it in order."""

from typing import Any

from ebbtide._host.edge import Edge
from ebbtide._transports.bridge import Numbers, answer
from ebbtide._values.java_hashing import serialized_order
from ebbtide._values.keys import pick, thaw
from pyflink.common.typeinfo import TypeInformation


class HeldInput:
    def __init__(self) -> None:
        self._values: list[Any] = []
        self._keys: list[Any] = []
        self._timestamps: list[int] = []

    def hold(self, edge: Edge, first: int, end: int) -> None:
        self._values += edge.values[first:end]
        self._keys += edge.keys[first:end]
        self._timestamps += edge.timestamps_of(first, end)

    def replay(self, edge: Edge, places: Numbers) -> None:
        edge.values = list(pick(self._values, places))
        edge.keys = list(pick(self._keys, places))
        edge.timestamps = pick(self._timestamps, places)


def rank_keys(keys: list[Any], key_type: TypeInformation) -> bytes:
    """Flink sorts keys by their serialized bytes, which is not their natural order."""
    order = sorted(range(len(keys)), key=lambda i: serialized_order(thaw(keys[i]), key_type))
    return answer(sorted(range(len(keys)), key=order.__getitem__))
