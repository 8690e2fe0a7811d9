"""A window join's records are `(side, record)`. The user's assigner and trigger see the record."""

from typing import Any

from pyflink.datastream.window import MergingWindowAssigner, Trigger, WindowAssigner


class _Assigner(WindowAssigner[Any, Any]):
    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def assign_windows(self, element: Any, timestamp: int, context: Any) -> Any:
        return self.inner.assign_windows(element[1], timestamp, context)

    def get_default_trigger(self, env: Any) -> Any:
        return UntaggingTrigger(self.inner.get_default_trigger(env))

    def get_window_serializer(self) -> Any:
        return self.inner.get_window_serializer()

    def is_event_time(self) -> Any:
        return self.inner.is_event_time()


class _MergingAssigner(_Assigner, MergingWindowAssigner[Any, Any]):
    def merge_windows(self, windows: Any, callback: Any) -> None:
        self.inner.merge_windows(windows, callback)


def untagging_assigner(assigner: Any) -> WindowAssigner[Any, Any]:
    merges = isinstance(assigner, MergingWindowAssigner)
    return _MergingAssigner(assigner) if merges else _Assigner(assigner)


class UntaggingTrigger(Trigger[Any, Any]):
    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def on_element(self, element: Any, timestamp: int, window: Any, ctx: Any) -> Any:
        return self.inner.on_element(element[1], timestamp, window, ctx)

    def on_processing_time(self, time: int, window: Any, ctx: Any) -> Any:
        return self.inner.on_processing_time(time, window, ctx)

    def on_event_time(self, time: int, window: Any, ctx: Any) -> Any:
        return self.inner.on_event_time(time, window, ctx)

    def can_merge(self) -> Any:
        return self.inner.can_merge()

    def on_merge(self, window: Any, ctx: Any) -> None:
        self.inner.on_merge(window, ctx)

    def clear(self, window: Any, ctx: Any) -> None:
        self.inner.clear(window, ctx)
