"""The calls that `bindings/bridge/checkpoint-calls.ts` answers."""

import sys
from typing import Any

from ebbtide._base.errors import JobError
from ebbtide._transports.bridge import Session


def call(session: Session, action: str, **arguments: Any) -> Any:
    reply = session.call("checkpoints", action=action, **arguments)
    for note in reply["notes"]:
        print("ebbtide:", note, file=sys.stderr)
    if "error" in reply:
        raise JobError(reply["error"])
    return reply.get("result")
