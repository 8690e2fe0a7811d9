"""Runs an `AsyncFunction` as a flat map: each call ends before the next one starts."""

import asyncio
import sys
import time
from collections.abc import Awaitable
from typing import Any, TypeVar

from pyflink.datastream.functions import (
    AsyncFunction,
    AsyncRetryStrategy,
    FlatMapFunction,
    RuntimeContext,
)

T = TypeVar("T")


class _TimerLoop(asyncio.BaseEventLoop):
    """Pyodide's own loop cannot block. With no sockets to watch, waiting is just sleeping."""

    def __init__(self) -> None:
        super().__init__()
        self._selector = self

    def select(self, seconds: float | None) -> list[Any]:
        if seconds is None:
            raise RuntimeError("`async_invoke` waits for something that nothing will complete.")
        if seconds > 0:
            time.sleep(seconds)
        return []

    def _process_events(self, events: list[Any]) -> None:
        """There are never any."""

    def _write_to_self(self) -> None:
        """No other thread can need to wake this loop."""


def new_loop() -> asyncio.AbstractEventLoop:
    return _TimerLoop() if sys.platform == "emscripten" else asyncio.new_event_loop()


def run_on(loop: asyncio.AbstractEventLoop, call: Awaitable[T]) -> T:
    # Pyodide and notebooks always have a loop that counts as running.
    outer = asyncio._get_running_loop()
    asyncio._set_running_loop(None)
    try:
        return loop.run_until_complete(call)
    finally:
        asyncio._set_running_loop(outer)


class Awaiting(FlatMapFunction):
    def __init__(
        self, function: AsyncFunction[Any, Any], millis: int, retries: AsyncRetryStrategy[Any]
    ) -> None:
        self._function = function
        self._seconds = millis / 1000 if millis > 0 else None
        self._retries = retries

    def open(self, runtime_context: RuntimeContext) -> None:
        self._loop = new_loop()
        self._function.open(runtime_context)

    def close(self) -> None:
        self._loop.close()
        self._function.close()

    def flat_map(self, value: Any) -> list[Any]:
        results = run_on(self._loop, self._in_time(value))
        if not isinstance(results, list | tuple):
            raise TypeError(f"An AsyncFunction must give a list of results, not {results!r}.")
        return results

    async def _in_time(self, value: Any) -> list[Any]:
        """The timeout covers all attempts. A TimeoutError of the function's own is not one."""
        attempts = asyncio.ensure_future(self._attempts(value))
        await asyncio.wait([attempts], timeout=self._seconds)
        if attempts.done():
            return attempts.result()
        attempts.cancel()
        await asyncio.wait([attempts])
        return self._function.timeout(value)

    async def _attempts(self, value: Any) -> list[Any]:
        predicate = self._retries.get_retry_predicate()
        made = 0
        while True:
            made += 1
            try:
                results = await self._function.async_invoke(value)
            except Exception as error:
                if not self._calls_for_retry(predicate.exception_predicate(), error, made):
                    raise
            else:
                if not self._calls_for_retry(predicate.result_predicate(), results, made):
                    return results
            await asyncio.sleep(self._retries.get_backoff_time_millis(made) / 1000)

    def _calls_for_retry(self, test: Any, outcome: object, made: int) -> bool:
        return bool(test and test(outcome)) and self._retries.can_retry(made)
