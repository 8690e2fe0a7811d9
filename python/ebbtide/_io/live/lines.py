"""Sources of lines: a socket, and standard input."""

import codecs
import os
import queue
import sys
import threading
from collections.abc import Callable
from itertools import repeat
from typing import Protocol

from ebbtide._base.clock import HAS_THREADS
from ebbtide._base.errors import JobError, OperatorFailure
from ebbtide._host.edge import NO_TIMESTAMP
from ebbtide._host.graph import Head
from ebbtide._host.source_stage import ENDED, OPEN
from ebbtide._host.stage import StageSetup
from ebbtide._io.live.calls import call
from ebbtide._io.live.polling import PolledStage
from ebbtide._transports.bridge import Json, Numbers, answer

_PIECE_BYTES = 1 << 16
#: As in `core/base/limits.ts`.
_MAX_LINE_LENGTH = 16_000_000


class _Lines(Protocol):
    def read(self) -> list[str] | None:
        """Those that have arrived, or None at the end."""

    def close(self) -> None: ...


def socket_head(host: str, port: int, delimiter: str, max_retries: int) -> Head:
    socket = {"host": host, "port": port, "delimiter": delimiter, "maxRetries": max_retries}
    call("checkSocket", socket=socket)
    return _head(lambda: _EngineLines(socket))


def standard_input_head() -> Head:
    # On the pipe host, the engine's standard input is its line to Python.
    return _head(_OwnInput if HAS_THREADS else lambda: _EngineLines(None))


def _head(open_lines: Callable[[], _Lines]) -> Head:
    return Head({"kind": "source", "live": True}, lambda setup: _LineStage(open_lines, setup))


class _EngineLines:
    def __init__(self, socket: Json | None) -> None:
        self._id = call("openLines", socket=socket)

    def read(self) -> list[str] | None:
        lines: list[str] | None = call("readLines", id=self._id)
        return lines

    def close(self) -> None:
        call("closeLines", id=self._id)


class _OwnInput:
    """Reads the descriptor, since a thread that waits inside `sys.stdin` aborts Python's exit."""

    def __init__(self) -> None:
        self._descriptor = sys.stdin.fileno()
        self._pieces: queue.SimpleQueue[bytes | OSError] = queue.SimpleQueue()
        self._decoder = codecs.getincrementaldecoder("utf-8-sig")("replace")
        self._rest = ""
        self._has_ended = self._is_closed = False
        self._room = threading.Semaphore(4)
        threading.Thread(target=self._fill, name="ebbtide-stdin", daemon=True).start()

    def read(self) -> list[str] | None:
        if self._has_ended:
            return None
        if self._pieces.empty():
            return []
        piece = self._pieces.get()
        self._room.release()
        if isinstance(piece, OSError):
            raise JobError(f"Cannot read standard input: {piece}.")
        self._has_ended = not piece
        *lines, self._rest = (self._rest + self._decoder.decode(piece, self._has_ended)).split("\n")
        if len(self._rest) > _MAX_LINE_LENGTH:
            raise JobError(f"Standard input has a line of more than {_MAX_LINE_LENGTH} characters.")
        if self._has_ended and self._rest:
            lines.append(self._rest)
        return [line.removesuffix("\r") for line in lines]

    def close(self) -> None:
        self._is_closed = True
        self._room.release()

    def _fill(self) -> None:
        try:
            while self._room.acquire() and not self._is_closed:
                piece = os.read(self._descriptor, _PIECE_BYTES)
                self._pieces.put(piece)
                if not piece:
                    return
        except OSError as error:
            self._pieces.put(error)


class _LineStage(PolledStage):
    def __init__(self, open_lines: Callable[[], _Lines], setup: StageSetup) -> None:
        super().__init__(setup)
        self._open_lines = open_lines
        self._lines: _Lines | None = None
        self._waiting: list[str] = []

    @property
    def has_unread_records(self) -> bool:
        return bool(self._waiting)

    def read(self, ints: Numbers, times: Numbers) -> bytes:
        if not self._waiting:
            self._lines = self._lines or self._open_lines()
            try:
                arrived = self._lines.read()
            except JobError as error:
                raise OperatorFailure(error, self.node, "") from None
            self._waiting, self.has_ended = arrived or [], arrived is None
        taken = self._waiting[: ints[0]]
        del self._waiting[: len(taken)]
        if taken:
            self.had_news()
            self.chain.emit_all(taken, repeat(NO_TIMESTAMP, len(taken)))
        return answer((len(taken), ENDED if self.has_ended else OPEN), (0,))

    def stop(self) -> None:
        lines, self._lines = self._lines, None
        if lines:
            lines.close()
