"""The results of `execute_and_collect`."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from ebbtide._runtime.job import Job


class _Enough(BaseException):
    """Ends a job whose function would otherwise go on emitting."""


class Collected:
    """The sink. With a limit, it stops the job as soon as that is reached."""

    def __init__(self, limit: int | None) -> None:
        self.values: deque[Any] = deque()
        self._limit = limit

    def add(self, value: Any) -> None:
        self.values.append(value)
        if len(self.values) == self._limit:
            raise _Enough

    def run(self, job: Job) -> list[Any]:
        try:
            job.run()
        except _Enough:
            job.cancel()
        return list(self.values)


class CloseableIterator(Iterator[Any]):
    """The job advances as results are asked for. Closing the iterator cancels it."""

    def __init__(self, job: Job, collected: Collected) -> None:
        self._job = job
        self._values = collected.values
        self._error: Exception | None = None

    def __next__(self) -> Any:
        while not self._values and not self._job.is_over:
            try:
                self._job.advance()
            except Exception as error:
                # The results from before the failure come first.
                self._error = error
        if self._values:
            return self._values.popleft()
        failure, self._error = self._error, None
        raise failure or StopIteration

    def next(self) -> Any:
        return next(self)

    def close(self) -> None:
        self._values.clear()
        self._job.cancel()

    def __enter__(self) -> "CloseableIterator":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
