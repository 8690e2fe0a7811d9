"""The builder of an interval join, over two connected keyed streams."""

from dataclasses import dataclass, replace
from typing import Any

from pyflink.datastream import KeyedStream

from .interval_matching import IntervalMatching, Side
from .lengths import millis_of
from .notes import note


class IntervalJoined:
    def __init__(self, connected: Any, lower: int, upper: int) -> None:
        if lower > upper:
            raise ValueError(f"The lower bound, {lower} ms, is above the upper one, {upper} ms.")
        self._connected = connected
        self._written = lower, upper
        self._lower, self._upper = lower, upper
        self._left = self._right = Side()

    def lower_bound_exclusive(self) -> "IntervalJoined":
        self._lower = self._written[0] + 1
        return self

    def upper_bound_exclusive(self) -> "IntervalJoined":
        self._upper = self._written[1] - 1
        return self

    def left_outer(self) -> "IntervalJoined":
        return self._outer(left=True, right=False)

    def right_outer(self) -> "IntervalJoined":
        return self._outer(left=False, right=True)

    def full_outer(self) -> "IntervalJoined":
        return self._outer(left=True, right=True)

    def _outer(self, left: bool, right: bool) -> "IntervalJoined":
        note(
            "On a cluster, a record with no partner comes out with the timestamp at which it "
            "expired, not its own: a Python operator cannot hold the watermark back."
        )
        self._left = replace(self._left, is_outer=left)
        self._right = replace(self._right, is_outer=right)
        return self

    def side_output_left_late_data(self, output_tag: Any) -> "IntervalJoined":
        self._left = replace(self._left, late_tag=output_tag)
        return self

    def side_output_right_late_data(self, output_tag: Any) -> "IntervalJoined":
        self._right = replace(self._right, late_tag=output_tag)
        return self

    def process(self, function: Any, output_type: Any = None) -> Any:
        left = replace(self._left, lower=self._lower, upper=self._upper)
        right = replace(self._right, lower=-self._upper, upper=-self._lower)
        joined = self._connected.process(IntervalMatching(function, left, right), output_type)
        return joined.name("Interval Join")


@dataclass(frozen=True)
class IntervalJoin:
    connected: Any

    def in_event_time(self) -> "IntervalJoin":
        return self

    def between(self, lower_bound: Any, upper_bound: Any) -> IntervalJoined:
        return IntervalJoined(self.connected, millis_of(lower_bound), millis_of(upper_bound))


def interval_join(self: KeyedStream, other: KeyedStream) -> IntervalJoin:
    return IntervalJoin(self.connect(other))
