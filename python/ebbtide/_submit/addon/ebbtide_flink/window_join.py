"""Co-group and window join: both streams are tagged and united, and share one ordinary window."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyflink.datastream import DataStream, ProcessWindowFunction

from .functions import Calls, CoGroupFunction, FlatJoinFunction, JoinFunction
from .lengths import millis_of
from .notes import note
from .untagging import UntaggingTrigger, untagging_assigner

_LEFT, _RIGHT = 0, 1
_OTHER_TIMESTAMPS = (
    "On a cluster, an early or late firing has the timestamp of what caused it, not the window's."
)


class _CoGroup(Calls, ProcessWindowFunction[Any, Any, Any, Any]):
    def __init__(self, function: Any) -> None:
        super().__init__(function, "co_group", CoGroupFunction)

    def process(self, key: Any, context: Any, elements: Any) -> Iterator[Any]:
        yield from self.call(*_by_side(elements)) or ()


class _Join(Calls, ProcessWindowFunction[Any, Any, Any, Any]):
    def __init__(self, function: Any) -> None:
        super().__init__(function, "join", JoinFunction, FlatJoinFunction)
        yields = inspect.isgeneratorfunction(function)
        self._is_flat = yields or isinstance(function, FlatJoinFunction)

    def process(self, key: Any, context: Any, elements: Any) -> Iterator[Any]:
        lefts, rights = _by_side(elements)
        for left in lefts:
            for right in rights:
                result = self.call(left, right)
                yield from (result or ()) if self._is_flat else (result,)


def _by_side(elements: Any) -> tuple[list[Any], list[Any]]:
    sides: tuple[list[Any], list[Any]] = [], []
    for side, record in elements:
        sides[side].append(record)
    return sides


class WindowedPair:
    def __init__(self, evaluation: type[_CoGroup | _Join], windowed: Any) -> None:
        self._evaluation = evaluation
        self._windowed = windowed

    def trigger(self, trigger: Any) -> "WindowedPair":
        note(_OTHER_TIMESTAMPS)
        self._windowed.trigger(UntaggingTrigger(trigger))
        return self

    def allowed_lateness(self, time_ms: Any) -> "WindowedPair":
        note(_OTHER_TIMESTAMPS)
        self._windowed.allowed_lateness(millis_of(time_ms))
        return self

    def apply(self, function: Any, output_type: Any = None) -> Any:
        return self._windowed.process(self._evaluation(function), output_type)


@dataclass(frozen=True)
class _EqualTo:
    evaluation: type[_CoGroup | _Join]
    keyed: Any

    def window(self, assigner: Any) -> WindowedPair:
        return WindowedPair(self.evaluation, self.keyed.window(untagging_assigner(assigner)))


@dataclass(frozen=True)
class _Where:
    evaluation: type[_CoGroup | _Join]
    tagged: Any
    left_selector: Any
    key_type: Any

    def equal_to(self, key_selector: Any, key_type: Any = None) -> _EqualTo:
        key_of = [getattr(each, "get_key", each) for each in (self.left_selector, key_selector)]
        keyed = self.tagged.key_by(
            lambda tagged: key_of[tagged[0]](tagged[1]), self.key_type or key_type
        )
        return _EqualTo(self.evaluation, keyed)


class _PairedStreams:
    def __init__(self, evaluation: type[_CoGroup | _Join], left: Any, right: Any) -> None:
        self._evaluation = evaluation
        lefts = left.map(lambda record: (_LEFT, record))
        self._tagged = lefts.union(right.map(lambda record: (_RIGHT, record)))

    def where(self, key_selector: Any, key_type: Any = None) -> _Where:
        return _Where(self._evaluation, self._tagged, key_selector, key_type)


def join(self: DataStream, other: DataStream) -> _PairedStreams:
    return _PairedStreams(_Join, self, other)


def co_group(self: DataStream, other: DataStream) -> _PairedStreams:
    return _PairedStreams(_CoGroup, self, other)
