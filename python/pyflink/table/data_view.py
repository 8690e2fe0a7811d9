"""Collections for an aggregate function's accumulator."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Generic, TypeVar

from pyflink._ebbtide import MapIteration

__all__ = ["DataView", "ListView", "MapView"]

T = TypeVar("T")
K = TypeVar("K")
V = TypeVar("V")


class DataView(ABC):
    @abstractmethod
    def clear(self) -> None: ...


class ListView(DataView, Generic[T]):
    def __init__(self) -> None:
        self._items: list[T] = []

    def get(self) -> Iterable[T]:
        return self._items

    def add(self, value: T) -> None:
        self._items.append(value)

    def add_all(self, values: Iterable[T]) -> None:
        self._items.extend(values)

    def clear(self) -> None:
        self._items = []

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ListView) and self._items == other._items


class MapView(DataView, Generic[K, V]):
    def __init__(self) -> None:
        self._entries: dict[K, V] = {}

    def get(self, key: K) -> V | None:
        return self._entries.get(key)

    def put(self, key: K, value: V) -> None:
        self._entries[key] = value

    def put_all(self, dict_value: Mapping[K, V]) -> None:
        self._entries.update(dict_value)

    def remove(self, key: K) -> None:
        self._entries.pop(key, None)

    def contains(self, key: K) -> bool:
        return key in self._entries

    def items(self) -> Iterable[tuple[K, V]]:
        return self._iteration(self._entries.items())

    def keys(self) -> Iterable[K]:
        return self._iteration(self._entries)

    def values(self) -> Iterable[V]:
        return self._iteration(self._entries.values())

    def _iteration(self, shown: Iterable[T]) -> list[T]:
        iteration = MapIteration(shown)
        iteration.origin = self, [*self._entries]
        return iteration

    def is_empty(self) -> bool:
        return not self._entries

    def clear(self) -> None:
        self._entries.clear()

    __getitem__, __setitem__, __delitem__, __contains__ = get, put, remove, contains

    def __iter__(self) -> Iterator[K]:
        return iter(self.keys())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MapView) and self._entries == other._entries
