"""The distance between two records, for the delta trigger and evictor."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pyflink._ebbtide import Comparison

T = TypeVar("T")


class DeltaFunction(ABC, Generic[T]):
    @abstractmethod
    def get_delta(self, old_data_point: T, new_data_point: T) -> float: ...


Delta = DeltaFunction[Any] | Callable[[Any, Any], float]


class Threshold:
    def __init__(self, threshold: float, function: Delta) -> None:
        self._threshold = float(threshold)
        self._delta: Any = getattr(function, "get_delta", function)
        if isinstance(function, type) or not callable(self._delta):
            raise TypeError(f"Expected a DeltaFunction or a callable, not {function!r}.")

    def compare(self, old: Any, new: Any) -> Comparison:
        delta = self._delta(old, new)
        if delta == self._threshold:
            return Comparison.EQUAL
        return Comparison.ABOVE if delta > self._threshold else Comparison.BELOW
