"""The lines of standard input, where Python has threads of its own."""

import codecs
import os
import queue
import sys
import threading

from ebbtide._base.errors import JobError
from ebbtide._base.protocol import MAX_LINE_LENGTH
from ebbtide._io.contract import ConnectorContext, SourceOutput, SourceReader

_PIECE_BYTES = 1 << 16


class StandardInputReader(SourceReader):
    """Reads the descriptor, since a thread that waits inside `sys.stdin` aborts Python's exit."""

    def __init__(self, context: ConnectorContext) -> None:
        self._descriptor = sys.stdin.fileno()
        self._pieces: queue.SimpleQueue[bytes | OSError] = queue.SimpleQueue()
        self._decoder = codecs.getincrementaldecoder("utf-8-sig")("replace")
        self._rest = ""
        self._lines: list[str] = []
        self._is_at_end = self._is_closed = False
        self._room = threading.Semaphore(4)
        threading.Thread(target=self._fill, name="ebbtide-stdin", daemon=True).start()

    def read(self, most: int, emit: SourceOutput) -> None:
        if not self._lines and not self._pieces.empty():
            self._lines = self._next_lines()
        emit._add_all(self._lines[:most])
        del self._lines[:most]
        self.has_unread_records = bool(self._lines)
        self.has_ended = self._is_at_end and not self._lines

    def _next_lines(self) -> list[str]:
        piece = self._pieces.get()
        self._room.release()
        if isinstance(piece, OSError):
            raise JobError(f"Cannot read standard input: {piece}.")
        self._is_at_end = not piece
        *lines, self._rest = (self._rest + self._decoder.decode(piece, self._is_at_end)).split("\n")
        if len(self._rest) > MAX_LINE_LENGTH:
            raise JobError(f"Standard input has a line of more than {MAX_LINE_LENGTH} characters.")
        if self._is_at_end and self._rest:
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
