"""PyFlink's faults that Ebbtide does not have: mended where we can, else named."""

from typing import Any

from pyflink.common import WatermarkStrategy
from pyflink.datastream import StreamExecutionEnvironment
from pyflink.datastream.data_stream import AllWindowedStream, WindowedStream
from pyflink.datastream.window import MergingWindowAssigner

from .notes import note
from .wrapping import Method, wrap


def _keeping_the_assigner(original: Method, self: Any, *arguments: Any, **keywords: Any) -> Any:
    strategy = original(self, *arguments, **keywords)
    strategy._timestamp_assigner = self._timestamp_assigner
    return strategy


def _using_the_assigner(
    original: Method, self: Any, source: Any, watermark_strategy: Any, *rest: Any, **keywords: Any
) -> Any:
    if watermark_strategy._timestamp_assigner is None:
        return original(self, source, watermark_strategy, *rest, **keywords)
    if type(source).__name__ == "KafkaSource":
        note(
            "On a cluster a Python timestamp assigner runs after the source, so its partitions "
            "share one watermark, and records of a slow partition can be late."
        )
    stream = original(self, source, WatermarkStrategy.no_watermarks(), *rest, **keywords)
    return stream.assign_timestamps_and_watermarks(watermark_strategy)


def _warning_of_merges(original: Method, self: Any, *arguments: Any, **keywords: Any) -> Any:
    if isinstance(self._window_assigner, MergingWindowAssigner):
        note(
            f"When a record bridges two sessions, PyFlink's `{original.__name__}` loses one of "
            "them. `process` and `apply` keep both."
        )
    return original(self, *arguments, **keywords)


def _warning_of_batch(original: Method, self: Any, execution_mode: Any) -> Any:
    if execution_mode.name == "BATCH":
        note("In BATCH mode, PyFlink's windows and our joins can lose results. Use STREAMING.")
    return original(self, execution_mode)


def install() -> None:
    wrap(WatermarkStrategy, "with_idleness", _keeping_the_assigner)
    wrap(WatermarkStrategy, "with_watermark_alignment", _keeping_the_assigner)
    wrap(StreamExecutionEnvironment, "from_source", _using_the_assigner)
    wrap(StreamExecutionEnvironment, "set_runtime_mode", _warning_of_batch)
    for windowed in (WindowedStream, AllWindowedStream):
        wrap(windowed, "reduce", _warning_of_merges)
        wrap(windowed, "aggregate", _warning_of_merges)
