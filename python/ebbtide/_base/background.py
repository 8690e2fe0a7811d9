"""Jobs from `execute_async` have no thread, so a kernel gives them turns while it is idle."""

import asyncio
import time
from typing import Any

from ebbtide._base.clock import this_thread
from ebbtide._base.errors import UnsupportedError

_TURN_MILLIS = 50
#: Between turns, for the kernel to take requests.
_REST_SECONDS = 0.005

_next_turn: Any = None


def take_turn() -> bool:
    """Returns whether any job wants another."""
    for work_until in list(this_thread.background):
        try:
            work_until(int(time.time() * 1000) + _TURN_MILLIS)
        except UnsupportedError:
            return False  # Its source blocks, so it only works while a cell waits for it.
    return bool(this_thread.background)


def schedule_turns() -> None:
    """On the event loop of a Jupyter kernel."""
    global _next_turn
    if _next_turn:
        _next_turn.cancel()
    if this_thread.background and (loop := asyncio._get_running_loop()):
        _next_turn = loop.call_later(_REST_SECONDS, _take_turn_and_go_on)


def _take_turn_and_go_on() -> None:
    if take_turn():
        schedule_turns()
