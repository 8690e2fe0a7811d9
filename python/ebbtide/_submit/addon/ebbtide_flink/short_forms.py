"""Ebbtide takes callables and any length of time in places where PyFlink wants one class."""

from collections.abc import Callable
from typing import Any

from pyflink.common import Duration, Time, WatermarkStrategy
from pyflink.common.watermark_strategy import TimestampAssigner
from pyflink.datastream import window

from .lengths import millis_of
from .wrapping import Method, wrap


class _Assigner(TimestampAssigner):
    def __init__(self, function: Callable[[Any, int], int]) -> None:
        self.function = function

    def extract_timestamp(self, value: Any, record_timestamp: int) -> int:
        return self.function(value, record_timestamp)


class _Gaps(window.SessionWindowTimeGapExtractor):
    def __init__(self, function: Callable[[Any], int]) -> None:
        self.function = function

    def extract(self, element: Any) -> int:
        return self.function(element)


def _converting(convert: Callable[[Any], Any], receivers: int = 0) -> Method:
    def call(original: Method, *arguments: Any, **keywords: Any) -> Any:
        converted = [None if each is None else convert(each) for each in arguments[receivers:]]
        named = {name: None if each is None else convert(each) for name, each in keywords.items()}
        return original(*arguments[:receivers], *converted, **named)

    return call


def _as_duration(length: Any) -> Duration:
    return Duration.of_millis(millis_of(length))


def install() -> None:
    times = _converting(lambda length: Time.milliseconds(millis_of(length)))
    gaps = _converting(lambda given: given if hasattr(given, "extract") else _Gaps(given))
    for domain in ("EventTime", "ProcessingTime"):
        wrap(getattr(window, f"Tumbling{domain}Windows"), "of", times)
        wrap(getattr(window, f"Sliding{domain}Windows"), "of", times)
        wrap(getattr(window, f"{domain}SessionWindows"), "with_gap", times)
        wrap(getattr(window, f"{domain}SessionWindows"), "with_dynamic_gap", gaps)
    assigners = _converting(
        lambda given: given if hasattr(given, "extract_timestamp") else _Assigner(given), 1
    )
    wrap(WatermarkStrategy, "with_timestamp_assigner", assigners)
    wrap(WatermarkStrategy, "for_bounded_out_of_orderness", _converting(_as_duration))
    wrap(WatermarkStrategy, "with_idleness", _converting(_as_duration, 1))
