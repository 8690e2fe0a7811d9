"""Times that users hand in."""

from typing import Any

from ebbtide._errors import JobError, brief
from pyflink.common.constants import MAX_LONG_VALUE, MIN_LONG_VALUE


def as_long(time: Any, what: str) -> int:
    """A time that the user gave. Like PyFlink, this truncates a float."""
    try:
        number = time.__int__()
    except (AttributeError, ValueError, OverflowError):
        hint = "Give milliseconds as an int"
        if hasattr(time, "timestamp"):
            hint += ", such as `int(moment.timestamp() * 1000)`"
        raise TypeError(f"{what} is {brief(time)} ({type(time).__name__}). {hint}.") from None
    if not MIN_LONG_VALUE <= number <= MAX_LONG_VALUE:
        raise JobError(f"{what} is {brief(number)}, which does not fit in 64 bits.")
    return int(number)
