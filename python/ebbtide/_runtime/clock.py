"""The clock that a job runs by, and what happens when a user's function sleeps."""

import functools
import math
import operator
import time
from collections.abc import Callable

#: Blocks for so many seconds, without involving any job.
_pause: Callable[[float], None] = time.sleep
#: What each job that is inside a user's function does in place of sleeping. The innermost is last.
sleepers: list[Callable[[float], None]] = []
#: For each job that runs beside the script: lets it work until the given time.
background: list[Callable[[int], None]] = []
#: Those jobs take turns of this length.
_TURN_SECONDS = 0.05


class Clock:
    """The wall clock. Tests put one of their own in its place."""

    def now(self) -> int:
        return int(time.time() * 1000)

    def pause(self, milliseconds: float) -> None:
        _pause(milliseconds / 1000)


class ManualClock(Clock):
    """Only moves when it is told to, or waited for."""

    def __init__(self, time: int) -> None:
        self.time = time

    def now(self) -> int:
        return self.time

    def pause(self, milliseconds: float) -> None:
        self.time += max(round(milliseconds), 0)


def _sleep_outside_jobs(seconds: float) -> None:
    end = time.time() + seconds
    while background and seconds > 0:
        for work_until in list(background):
            work_until(math.ceil(min(end, time.time() + _TURN_SECONDS) * 1000))
        seconds = end - time.time()
    _pause(max(seconds, 0))


def take_over_sleep(pause: Callable[[float], None]) -> None:
    """Lets a job go on working while one of its functions calls `time.sleep`."""
    global _pause
    _pause = pause

    @functools.wraps(time.sleep)
    def sleep(seconds: float, /) -> None:
        length = seconds if isinstance(seconds, float) else operator.index(seconds)
        if not length >= 0:
            raise ValueError("sleep length must be non-negative")
        (sleepers[-1] if sleepers else _sleep_outside_jobs)(length)

    vars(time)["sleep"] = sleep
