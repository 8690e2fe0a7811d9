"""Gives live sources their turns between the engine's steps, and lets them drive those steps."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from ebbtide._base.clock import Clock
from ebbtide._base.errors import OperatorFailure
from ebbtide._host.live_sources import QueueStage

#: On Windows, Ctrl-C does not end a wait for an event.
_LONGEST_WAIT_MILLIS = 500


class SourceDriver:
    def __init__(self, clock: Clock, step: Callable[[], int | None]) -> None:
        self.live: list[QueueStage] = []
        #: Whether the user's code that is running is a source's.
        self.is_running = False
        #: Whether other threads may emit records while it waits.
        self.is_wakeable = False
        self._woken = threading.Event()
        self._clock = clock
        self._step = step
        self._on_stack = 0
        self._sleep_owed = 0.0
        self._failure: BaseException | None = None

    def turn(self, wait_until: int) -> bool:
        """One step, then the sources. Returns whether all was idle, having waited if it was."""
        if self.is_wakeable:
            self._woken.clear()
        for source in self.live:
            source.before_step()
        until = self._step()
        wanted = [time for source in self.live if (time := source.produce()) is not None]
        if until is None or any(source.has_unread_records for source in self.live):
            return False
        millis = min(until, wait_until, *wanted) - self._clock.now()
        if self.is_wakeable:
            self._woken.wait(min(millis, _LONGEST_WAIT_MILLIS) / 1000)
        else:
            self._clock.pause(millis)
        return True

    def wake(self) -> None:
        if self.is_wakeable and not self._woken.is_set():
            self._woken.set()

    @property
    def is_inside_source(self) -> bool:
        return self._on_stack > 0

    @contextlib.contextmanager
    def inside_source(self) -> Iterator[None]:
        before, self.is_running = self.is_running, True
        self._on_stack += 1
        try:
            yield
        finally:
            self.is_running = before
            self._on_stack -= 1
        if self._failure:
            raise self._failure

    def work_until(self, is_done: Callable[[], bool], wait_until: int = 0) -> None:
        """Takes turns from inside a source. A failure stands even if the source catches it."""
        if self._failure:
            raise self._failure
        self.is_running = False
        try:
            self.turn(wait_until)
            while not is_done():
                self.turn(wait_until)
        except BaseException as failure:
            self._failure = failure
            for source in self.live:
                with contextlib.suppress(OperatorFailure):
                    source.stop()
            raise
        finally:
            self.is_running = True

    def sleep(self, seconds: float) -> None:
        deadline = self._clock.now() + self.whole_millis(seconds)
        self.work_until(lambda: self._clock.now() >= deadline, deadline)

    def whole_millis(self, seconds: float) -> int:
        """Carries the fraction over, so that many short sleeps add up to the right time."""
        whole, self._sleep_owed = divmod(seconds * 1000 + self._sleep_owed + 1e-9, 1)
        return int(whole)
