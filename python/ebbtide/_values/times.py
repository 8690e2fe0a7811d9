"""Times that users hand in."""

from typing import Any

from ebbtide._base.errors import JobError, brief
from ebbtide._values.scientific import as_datetime
from pyflink.common.constants import MAX_LONG_VALUE, MIN_LONG_VALUE


def as_long(time: Any, what: str) -> int:
    """A time that the user gave. Like PyFlink, this truncates a float."""
    try:
        # A numpy datetime64 would give its count, in whatever unit it has.
        number = as_datetime(time).__int__()
    except (AttributeError, TypeError, ValueError, OverflowError):
        hint = "Give milliseconds as an int"
        if hasattr(as_datetime(time), "timestamp"):
            hint += ", such as `int(moment.timestamp() * 1000)`"
            if getattr(as_datetime(time), "tzinfo", True) is None:
                hint += (
                    ". That takes this datetime, which has no zone, for local time. If it is in "
                    "UTC, call `moment.replace(tzinfo=timezone.utc)` first"
                )
        raise TypeError(f"{what} is {brief(time)} ({type(time).__name__}). {hint}.") from None
    if not MIN_LONG_VALUE <= number <= MAX_LONG_VALUE:
        raise JobError(f"{what} is {brief(number)}, which does not fit in 64 bits.")
    return int(number)
