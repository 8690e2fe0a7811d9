"""What `keys`, `values` and `items` of map state and of a `MapView` give.

In PyFlink that is an iterator whose `remove()` takes the latest entry out of the map. Here it is
also a list, so the map may change in any other way meanwhile. Jobs iterate for every record, so a
loop's `__next__` is that of `chain`, and the map fills in the attributes itself: an `__init__` or
a helper would be one more call of Python code.
"""

from collections.abc import Iterator
from itertools import chain
from operator import length_hint
from typing import Any

from ebbtide._base.errors import JobError
from ebbtide._values.keys import thaw

#: The map, and the key of each item, which may be frozen.
_Origin = tuple[Any, list[Any]]


class _Cursor(chain[Any]):
    __slots__ = ("origin", "rest")
    origin: _Origin
    rest: Iterator[Any]

    def remove(self) -> None:
        owner, keys = self.origin
        if not (taken := len(keys) - length_hint(self.rest)):
            raise JobError("`remove` takes out the entry that `next` gave. Call `next` first.")
        owner.remove(thaw(keys[taken - 1]))


class MapIteration(list[Any]):
    __slots__ = ("_cursor", "origin")
    origin: _Origin
    _cursor: _Cursor

    def __iter__(self) -> _Cursor:
        # Of a copy, or the cursor and this list would form a cycle.
        cursor = self._cursor = _Cursor(rest := iter(self.copy()))
        cursor.origin, cursor.rest = self.origin, rest
        return cursor

    def __next__(self) -> Any:
        cursor = self.__iter__()
        self.__class__ = _Stepped
        return next(cursor)

    def remove(self, *item: Any) -> None:
        """With an item, this is the list's own method."""
        if item:
            super().remove(*item)
        else:
            (getattr(self, "_cursor", None) or self.__iter__()).remove()

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.copy(),)


class _Stepped(MapIteration):
    """Once `next` was called on it, a loop goes on from there."""

    __slots__ = ()

    def __iter__(self) -> _Cursor:
        return self._cursor
