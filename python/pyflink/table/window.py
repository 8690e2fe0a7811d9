"""Group windows and over windows. Each class allows only the next step of the description."""

from typing import Any

from pyflink._ebbtide import Json
from pyflink.table._import_paths import reexported
from pyflink.table._nodes import field_node, field_nodes

__all__ = ["GroupWindow", "Over", "OverWindow", "Session", "Slide", "Tumble"]


class _Described:
    def __init__(self, spec: Json) -> None:
        self._spec = spec


class GroupWindow(_Described):
    """For `Table.window`."""


class OverWindow(_Described):
    """For `Table.over_window`."""


class _OnTime(_Described):
    def alias(self, alias: str) -> GroupWindow:
        return GroupWindow({**self._spec, "alias": str(alias)})


class _Sized(_Described):
    def on(self, time_field: Any) -> _OnTime:
        return _OnTime({**self._spec, "on": field_node(time_field)})


TumbleWithSize = SessionWithGap = SlideWithSizeAndSlide = _Sized
TumbleWithSizeOnTime = SessionWithGapOnTime = SlideWithSizeAndSlideOnTime = _OnTime


class SlideWithSize(_Described):
    def every(self, slide: Any) -> _Sized:
        return _Sized({**self._spec, "every": field_node(slide)})


class Tumble:
    @classmethod
    def over(cls, size: Any) -> _Sized:
        """`size` is an interval such as `lit(10).seconds`, or a `row_interval`."""
        return _Sized({"kind": "tumble", "size": field_node(size)})


class Slide:
    @classmethod
    def over(cls, size: Any) -> SlideWithSize:
        return SlideWithSize({"kind": "slide", "size": field_node(size)})


class Session:
    @classmethod
    def with_gap(cls, gap: Any) -> _Sized:
        return _Sized({"kind": "session", "gap": field_node(gap)})


class _Framed(_Described):
    def alias(self, alias: str) -> OverWindow:
        return OverWindow({**self._spec, "alias": str(alias)})


class OverWindowPartitionedOrderedPreceding(_Framed):
    def following(self, following: Any) -> "OverWindowPartitionedOrderedPreceding":
        return type(self)({**self._spec, "following": field_node(following)})


class OverWindowPartitionedOrdered(_Framed):
    def preceding(self, preceding: Any) -> OverWindowPartitionedOrderedPreceding:
        spec = {**self._spec, "preceding": field_node(preceding)}
        return OverWindowPartitionedOrderedPreceding(spec)


class OverWindowPartitioned(_Described):
    def order_by(self, order_by: Any) -> OverWindowPartitionedOrdered:
        return OverWindowPartitionedOrdered({**self._spec, "orderBy": field_node(order_by)})


class Over:
    @classmethod
    def order_by(cls, order_by: Any) -> OverWindowPartitionedOrdered:
        return cls.partition_by().order_by(order_by)

    @classmethod
    def partition_by(cls, *partition_by: Any) -> OverWindowPartitioned:
        return OverWindowPartitioned({"partitionBy": field_nodes(partition_by)})


__getattr__ = reexported(__name__, "Expression")
