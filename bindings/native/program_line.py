"""Python's end of the line to a program that uses `ebbtide/python`. See `python/connection.ts`."""

import contextlib
import json
import os
import queue
import signal
import threading
from collections.abc import Iterator
from typing import Any

from ebbtide._process import program as _program
from ebbtide._shutdown.exiting import OnError

_DESCRIPTOR = 3


def connect() -> tuple[str | None, OnError]:
    """Returns the script's text if the program gave that, and the way to report its failure."""
    os.set_inheritable(_DESCRIPTOR, False)
    messages = _messages()
    launch = next(messages)
    inbox: queue.SimpleQueue[str] = queue.SimpleQueue()
    sending = threading.Lock()

    def listen() -> None:
        with contextlib.suppress(OSError):
            for message in messages:
                inbox.put(message)
        # A script does not outlive its program, however that ended.
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    def send(message: str) -> None:
        rest = memoryview(json.dumps(message).encode() + b"\n")
        with sending:
            while rest:
                rest = rest[os.write(_DESCRIPTOR, rest) :]

    def receive(wait: bool) -> str | None:
        try:
            return inbox.get(wait)
        except queue.Empty:
            return None

    threading.Thread(target=listen, name="ebbtide-program", daemon=True).start()
    program = _program.Program(launch["inputs"], send, receive)
    _program.connect(program)
    return launch["script"].get("source"), program.report


def _messages() -> Iterator[Any]:
    """Not through a buffered file, whose lock a daemon thread would hold at Python's shutdown."""
    unfinished = bytearray()
    while chunk := os.read(_DESCRIPTOR, 1 << 16):
        *ends, start = chunk.split(b"\n")
        for end in ends:
            yield json.loads(unfinished + end)
            unfinished.clear()
        unfinished += start
