"""The table that a changelog leaves."""

from collections import defaultdict
from typing import Any

from ebbtide._table.codec import Column
from ebbtide._transports.bridge import Json
from pyflink.common.types import RowKind

_RETRACTIONS = (RowKind.UPDATE_BEFORE.value, RowKind.DELETE.value)


class Materialized:
    """Holds the rows as the engine sent them, in the order in which they were added."""

    def __init__(self, width: int) -> None:
        self.changes = 0
        self._width = width
        self._rows: dict[int, tuple[Any, ...]] = {}
        #: The numbers of equal rows. It is only kept from the first retraction on.
        self._places: dict[str, list[int]] | None = None

    def apply(self, batch: Json) -> None:
        rows = list(enumerate(zip(*batch["columns"]), self.changes))
        self.changes += len(rows)
        if "kinds" not in batch and self._places is None:
            self._rows.update(rows)
            return
        if self._places is None:
            self._places = defaultdict(list)
            for number, row in self._rows.items():
                self._places[repr(row)].append(number)
        for (number, row), kind in zip(rows, batch.get("kinds") or [0] * len(rows)):
            equals = self._places[key := repr(row)]
            if kind not in _RETRACTIONS:
                self._rows[number] = row
                equals.append(number)
            elif equals:
                del self._rows[equals.pop()]
            if not equals:
                del self._places[key]

    def columns(self) -> list[Column]:
        return list(zip(*self._rows.values())) or [()] * self._width
