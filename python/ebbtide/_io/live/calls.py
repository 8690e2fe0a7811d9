"""The calls that `bindings/bridge/live-calls.ts` answers."""

import os
import sys
from typing import Any

from ebbtide._transports import bridge


def call(action: str, **arguments: Any) -> Any:
    reply = bridge.call("live", action=action, **arguments)
    for note in reply["notes"]:
        print("ebbtide:", note, file=sys.stderr)
    return reply["value"]


def wait_for(action: str, number: int) -> None:
    """Each call waits a little, so that signals get through in between."""
    while not call(action, id=number):
        pass


def topic_files() -> bridge.Json:
    return {"listed": os.environ.get("EBBTIDE_TOPICS", ""), "cwd": os.getcwd()}
