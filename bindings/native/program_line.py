"""Python's end of the line to a program that uses `ebbtide/python`. See `python/connection.ts`."""

import contextlib
import os
import queue
import signal
import struct
import threading
from collections.abc import Iterator

from ebbtide._process import program as _program
from ebbtide._shutdown.exiting import OnError
from ebbtide._transports.bridge import unpack_message

_DESCRIPTOR = 3
_LENGTH = struct.Struct("<I")


def connect() -> tuple[str | None, OnError]:
    """Returns the script's text if the program gave that, and the way to report its failure."""
    os.set_inheritable(_DESCRIPTOR, False)
    messages = _messages()
    launch = unpack_message(next(messages))
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    sending = threading.Lock()

    def listen() -> None:
        with contextlib.suppress(OSError):
            for message in messages:
                inbox.put(message)
        # A script does not outlive its program, however that ended.
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    def send(message: bytes) -> None:
        rest = memoryview(_LENGTH.pack(len(message)) + message)
        with sending:
            while rest:
                rest = rest[os.write(_DESCRIPTOR, rest) :]

    def receive(wait: bool) -> bytes | None:
        try:
            return inbox.get(wait)
        except queue.Empty:
            return None

    threading.Thread(target=listen, name="ebbtide-program", daemon=True).start()
    program = _program.Program(launch["inputs"], send, receive)
    _program.connect(program)
    return launch["script"].get("source"), program.report


def _messages() -> Iterator[bytes]:
    with contextlib.suppress(EOFError):
        while True:
            yield _read(*_LENGTH.unpack(_read(_LENGTH.size)))


def _read(count: int) -> bytes:
    """Not through a buffered file, whose lock a daemon thread would hold at Python's shutdown."""
    data = bytearray()
    while len(data) < count:
        if not (chunk := os.read(_DESCRIPTOR, min(count - len(data), 1 << 20))):
            raise EOFError
        data += chunk
    return bytes(data)
