"""A length of time, in each form that Ebbtide takes."""

from datetime import timedelta
from typing import Any

from pyflink.common import Duration, Time


def millis_of(length: Any) -> int:
    if isinstance(length, Duration):
        return int(vars(length)["_j_duration"].toMillis())
    if isinstance(length, Time):
        length = length.to_milliseconds()
    elif isinstance(length, timedelta):
        length = length / timedelta(milliseconds=1)
    if isinstance(length, bool) or not isinstance(length, int | float) or length != int(length):
        raise TypeError(f"Got {length!r}. Give whole milliseconds, such as `Time.seconds(5)`.")
    return int(length)
