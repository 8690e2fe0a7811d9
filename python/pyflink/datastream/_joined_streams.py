"""Joins, which PyFlink lacks, under the names that they have in Java."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pyflink._ebbtide import Head, IntervalJoinStage, JobError, bridge
from pyflink.common.time import Length, millis_of
from pyflink.common.typeinfo import TypeInformation
from pyflink.datastream import functions
from pyflink.datastream._assigners import WindowAssigner
from pyflink.datastream._attaching import attach
from pyflink.datastream._windowed_stream import WindowSettings, checked_tag
from pyflink.datastream.output_tag import OutputTag

if TYPE_CHECKING:
    from pyflink.datastream.data_stream import DataStream, KeyedStream

Selector = functions.KeySelector | Callable[[Any], Any]
Windowed = TypeVar("Windowed", bound=WindowSettings)


class WindowedCoGroup(WindowSettings):
    def apply(self, function: Any, output_type: TypeInformation | None = None) -> "DataStream":
        """Takes a `CoGroupFunction`, or a callable that gives the results for two lists."""
        snapshot = attach(function, "apply", functions.CoGroupFunction, or_callable=True)
        return self._finish("co-grouped", None, snapshot, output_type, "CoGroup")


class WindowedJoin(WindowSettings):
    def apply(self, function: Any, output_type: TypeInformation | None = None) -> "DataStream":
        """Takes a `JoinFunction`, a `FlatJoinFunction`, or a callable that acts as the first.

        A callable that yields acts as the second.
        """
        kinds = functions.JoinFunction, functions.FlatJoinFunction
        snapshot = attach(function, "apply", *kinds, or_callable=True)
        return self._finish("joined", None, snapshot, output_type, "Join")


@dataclass(frozen=True)
class _EqualTo(Generic[Windowed]):
    _windowed: type[Windowed]
    _both: "KeyedStream"

    def window(self, assigner: WindowAssigner[Any, Any]) -> Windowed:
        return self._windowed(self._both, assigner)


@dataclass(frozen=True)
class _Where(Generic[Windowed]):
    _windowed: type[Windowed]
    _left: "KeyedStream"
    _right: "DataStream"

    def equal_to(
        self, key_selector: Selector, key_type: TypeInformation | None = None
    ) -> _EqualTo[Windowed]:
        """The key of the right stream."""
        return _EqualTo(
            self._windowed, self._left._beside(self._right.key_by(key_selector, key_type))
        )


@dataclass(frozen=True)
class PairedStreams(Generic[Windowed]):
    """Two streams that await their keys and their window."""

    _windowed: type[Windowed]
    _left: "DataStream"
    _right: "DataStream"

    def where(
        self, key_selector: Selector, key_type: TypeInformation | None = None
    ) -> _Where[Windowed]:
        """The key of the left stream."""
        return _Where(self._windowed, self._left.key_by(key_selector, key_type), self._right)


@dataclass
class IntervalJoined:
    """An interval join that awaits its function. Each setting returns the join itself."""

    _both: "KeyedStream"
    _spec: bridge.Json
    _late_tags: list[OutputTag | None] = field(default_factory=lambda: [None, None])

    def _with(self, **settings: bool) -> "IntervalJoined":
        self._spec.update(settings)
        return self

    def lower_bound_exclusive(self) -> "IntervalJoined":
        return self._with(lowerExclusive=True)

    def upper_bound_exclusive(self) -> "IntervalJoined":
        return self._with(upperExclusive=True)

    def left_outer(self) -> "IntervalJoined":
        """A left record that finds no partner is joined with None, once none can come."""
        return self._with(leftOuter=True, rightOuter=False)

    def right_outer(self) -> "IntervalJoined":
        return self._with(leftOuter=False, rightOuter=True)

    def full_outer(self) -> "IntervalJoined":
        return self._with(leftOuter=True, rightOuter=True)

    def side_output_left_late_data(self, output_tag: OutputTag) -> "IntervalJoined":
        self._late_tags[0] = checked_tag(output_tag)
        return self

    def side_output_right_late_data(self, output_tag: OutputTag) -> "IntervalJoined":
        self._late_tags[1] = checked_tag(output_tag)
        return self

    def process(self, function: Any, output_type: TypeInformation | None = None) -> "DataStream":
        """Takes a `ProcessJoinFunction`, or a generator function of `(left, right, ctx)`."""
        snapshot = attach(function, "process", functions.ProcessJoinFunction, or_callable=True)
        make_stage = partial(IntervalJoinStage, snapshot, list(self._late_tags))
        diverts = [tag is not None for tag in self._late_tags]
        head = Head({**self._spec, "divertsLate": diverts}, make_stage, stamps=True)
        return self._both._then("Interval Join", head, output_type)


@dataclass(frozen=True)
class IntervalJoin:
    """Two keyed streams that await their bounds."""

    _both: "KeyedStream"

    def in_event_time(self) -> "IntervalJoin":
        return self

    def in_processing_time(self) -> "IntervalJoin":
        raise JobError("As in Flink, an interval join works in event time only. Assign timestamps.")

    def between(self, lower_bound: Length, upper_bound: Length) -> IntervalJoined:
        """Joins right records from `lower_bound` to `upper_bound` after the left one."""
        flags = ("lowerExclusive", "upperExclusive", "leftOuter", "rightOuter")
        spec = {
            "kind": "intervalJoin",
            "lower": millis_of(lower_bound, "The lower bound"),
            "upper": millis_of(upper_bound, "The upper bound"),
            **dict.fromkeys(flags, False),
        }
        bridge.call("checkOperator", spec=spec)
        return IntervalJoined(self._both, spec)
