"""What `keys`, `values` and `items` of map state and of a `MapView` give.

In PyFlink that is an iterator whose `remove()` takes the latest entry out of the map. Here it is
also a list, so the map may change in any other way meanwhile. Jobs iterate for every record, so
these classes have no `__init__`, and a loop's `__next__` is that of `chain`.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from operator import length_hint
from typing import Any

from ebbtide._errors import JobError

#: The key of each item, and how to take a key out of the map.
_Removal = tuple[list[Any], Callable[[Any], object]]


class _Cursor(chain[Any]):
    __slots__ = ("removal", "rest")
    removal: _Removal
    rest: Iterator[Any]

    def remove(self) -> None:
        keys, remove_key = self.removal
        if not (taken := len(keys) - length_hint(self.rest)):
            raise JobError("`remove` takes out the entry that `next` gave. Call `next` first.")
        remove_key(keys[taken - 1])


class _Iteration(list[Any]):
    __slots__ = ("_cursor", "is_stepped", "removal")
    removal: _Removal
    #: Once `next` was called on it, a loop goes on from there.
    is_stepped: bool
    _cursor: _Cursor

    def __iter__(self) -> _Cursor:
        if self.is_stepped:
            return self._cursor
        # Of a copy, or the cursor and this list would form a cycle.
        cursor = self._cursor = _Cursor(rest := iter(self.copy()))
        cursor.removal, cursor.rest = self.removal, rest
        return cursor

    def __next__(self) -> Any:
        cursor, self.is_stepped = self.__iter__(), True
        return next(cursor)

    def remove(self, *item: Any) -> None:
        """With an item, this is the list's own method."""
        if item:
            super().remove(*item)
        else:
            (getattr(self, "_cursor", None) or self.__iter__()).remove()

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.copy(),)


def map_iteration(
    shown: Iterable[Any], keys: list[Any], remove_key: Callable[[Any], object]
) -> list[Any]:
    """`shown` has an item for each of `keys`."""
    iteration = _Iteration(shown)
    iteration.removal, iteration.is_stepped = (keys, remove_key), False
    return iteration
