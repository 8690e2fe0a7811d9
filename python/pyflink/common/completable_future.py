"""A result that may not be there yet."""

from collections.abc import Callable
from typing import Generic, TypeVar

from pyflink._ebbtide import JobError

__all__ = ["CompletableFuture"]

T = TypeVar("T")


class CompletableFuture(Generic[T]):
    """Asking whether it is done lets the job work for a moment. Asking for the result waits."""

    def __init__(self, wait: Callable[[], T], poll: Callable[[], bool] = lambda: True) -> None:
        self._wait = wait
        self._poll = poll
        self._is_cancelled = False

    def cancel(self) -> bool:
        """Gives up on the result. The job itself goes on."""
        self._is_cancelled = self._is_cancelled or not self.done()
        return self._is_cancelled

    def cancelled(self) -> bool:
        return self._is_cancelled

    def done(self) -> bool:
        return self._is_cancelled or self._poll()

    def result(self) -> T:
        if self._is_cancelled:
            raise JobError("This future was cancelled, so it has no result.")
        return self._wait()

    def exception(self) -> Exception | None:
        """The error that `result` would raise, if the future is done."""
        try:
            if self.done():
                self.result()
        except Exception as error:
            return error
        return None

    def __str__(self) -> str:
        return f"CompletableFuture[{'Completed' if self.done() else 'Not completed'}]"
