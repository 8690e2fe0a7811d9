"""The reduce functions behind `sum`, `min`, `max`, `min_by` and `max_by`."""

from collections.abc import Callable
from typing import Any

from pyflink.common.types import Row
from pyflink.datastream.functions import ReduceFunction

_HAS_FIELDS = (tuple, list, Row, dict)


class _ByField(ReduceFunction):
    def __init__(self, position: int | str, combine: Callable[..., Any]) -> None:
        if not isinstance(position, int | str):
            raise TypeError(f"Name the field by its position or its name, not by {position!r}.")
        self._position = position
        self._combine = combine

    def _field(self, value: Any) -> Any:
        if isinstance(value, _HAS_FIELDS):
            fields: Any = value
            return fields[self._position]
        if self._position != 0:
            raise TypeError(
                f"The record has no fields, so there is no field {self._position!r}. Leave the "
                "position out to use the whole record."
            )
        return value


class CombineField(_ByField):
    """Changes one field, and keeps the others of the key's first record."""

    def reduce(self, value1: Any, value2: Any) -> Any:
        combined = self._combine(self._field(value1), self._field(value2))
        if not isinstance(value1, _HAS_FIELDS):
            return combined
        # Anything but a tuple is the job's own copy, and is copied again when emitted.
        fields: Any = list(value1) if isinstance(value1, tuple) else value1
        fields[self._position] = combined
        return tuple(fields) if isinstance(value1, tuple) else fields


class ChooseRecord(_ByField):
    """Keeps a whole record: on a tie, the earlier one."""

    def reduce(self, value1: Any, value2: Any) -> Any:
        return self._combine(value1, value2, key=self._field)
