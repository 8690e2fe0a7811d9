"""The rules of the engine's `interval-join-operator.ts`, in PyFlink's keyed state and timers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyflink.common import Types
from pyflink.datastream import KeyedCoProcessFunction
from pyflink.datastream.state import MapStateDescriptor

from .functions import Calls, ProcessJoinFunction

_LEFT, _RIGHT = 0, 1
_NO_TIMESTAMP = -(2**63)

#: A record and its timestamp. Both are None for the missing side of an outer join.
Stamped = tuple[Any, int | None]


@dataclass(frozen=True)
class Side:
    """Partners lie from `lower` to `upper` after a record of this side."""

    lower: int = 0
    upper: int = 0
    is_outer: bool = False
    late_tag: Any = None

    @property
    def retention(self) -> int:
        return max(self.upper, 0)


@dataclass(frozen=True)
class _Context(ProcessJoinFunction.Context):
    key: Any
    left: int | None
    right: int | None

    def get_left_timestamp(self) -> int | None:
        return self.left

    def get_right_timestamp(self) -> int | None:
        return self.right

    def get_timestamp(self) -> int:
        return max(each for each in (self.left, self.right) if each is not None)

    timestamp = get_timestamp

    def get_current_key(self) -> Any:
        return self.key


class IntervalMatching(Calls, KeyedCoProcessFunction):
    def __init__(self, function: Any, left: Side, right: Side) -> None:
        super().__init__(function, "process_element", ProcessJoinFunction)
        self._sides = left, right

    def open(self, runtime_context: Any) -> None:
        def by_timestamp(name: str) -> Any:
            descriptor: Any = MapStateDescriptor(name, Types.LONG(), Types.PICKLED_BYTE_ARRAY())
            return runtime_context.get_map_state(descriptor)

        super().open(runtime_context)
        #: For each side, lists of `(record, whether it has had a partner)`.
        self._kept = by_timestamp("ebbtide-left"), by_timestamp("ebbtide-right")
        self._deferred = by_timestamp("ebbtide-pairs")

    def process_element1(self, value: Any, ctx: Any) -> Iterator[Any]:
        return self._arrive(_LEFT, value, ctx)

    def process_element2(self, value: Any, ctx: Any) -> Iterator[Any]:
        return self._arrive(_RIGHT, value, ctx)

    def _arrive(self, index: int, record: Any, ctx: Any) -> Iterator[Any]:
        side, at, timers = self._sides[index], ctx.timestamp(), ctx.timer_service()
        if at is None or at == _NO_TIMESTAMP:
            raise ValueError(
                "A record has no timestamp. Call `assign_timestamps_and_watermarks` before an "
                "interval join."
            )
        if at < timers.current_watermark():
            if side.late_tag is not None:
                yield side.late_tag, record
            return
        others = self._kept[1 - index]
        times = sorted(time for time in others.keys() if side.lower <= time - at <= side.upper)  # noqa: SIM118
        kept = self._kept[index].get(at) or []
        self._kept[index].put(at, [*kept, (record, bool(times))])
        timers.register_event_time_timer(at + side.retention)
        for time in times:
            partners = [partner for partner, _ in others.get(time)]
            if self._sides[1 - index].is_outer:
                others.put(time, [(partner, True) for partner in partners])
            pairs = [_in_order(index, (record, at), (partner, time)) for partner in partners]
            if time <= at:
                yield from self._emit(pairs, ctx)
            else:
                # A pair has the larger timestamp, and only a timer can give an output another one.
                self._deferred.put(time, [*(self._deferred.get(time) or []), *pairs])
                timers.register_event_time_timer(time)

    def on_timer(self, timestamp: int, ctx: Any) -> Iterator[Any]:
        yield from self._emit(_take(self._deferred, timestamp), ctx)
        for index, side in enumerate(self._sides):
            at = timestamp - side.retention
            expired = _take(self._kept[index], at)
            alone = [record for record, matched in expired if side.is_outer and not matched]
            yield from self._emit([_in_order(index, (r, at), (None, None)) for r in alone], ctx)

    def _emit(self, pairs: list[tuple[Stamped, Stamped]], ctx: Any) -> Iterator[Any]:
        for (left, left_at), (right, right_at) in pairs:
            context = _Context(ctx.get_current_key(), left_at, right_at)
            yield from self.call(left, right, context) or ()


def _in_order(index: int, own: Stamped, other: Stamped) -> tuple[Stamped, Stamped]:
    return (own, other) if index == _LEFT else (other, own)


def _take(state: Any, timestamp: int) -> list[Any]:
    entries: list[Any] = state.get(timestamp) or []
    if entries:
        state.remove(timestamp)
    return entries
