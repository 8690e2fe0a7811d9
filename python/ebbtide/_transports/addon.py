"""The addon host's Python half. It calls the C functions of `bindings/addon/addon.cc`."""

import _thread
import ctypes as c
import os
import threading

from ebbtide._base.errors import EngineBusyError, EngineError
from ebbtide._base.protocol import ADDON_FAILED, ADDON_PENDING
from ebbtide._transports import bridge

_READ_ONLY = 0x100
_FORKED = "This job belongs to the process that this one was forked from."


def connect(addon_path: str) -> None:
    link = _Link(addon_path)
    bridge.connect(link.exchange)
    os.register_at_fork(after_in_child=link.leave_to_parent)


class _Link:
    """The engine reads each message in place, and Python each reply. The GIL is free meanwhile."""

    def __init__(self, addon_path: str) -> None:
        addon = c.CDLL(addon_path)
        size, address = c.c_ssize_t, c.c_void_p
        self._ask = c.CFUNCTYPE(size, c.c_char_p, size, address)(("ebbtide_ask", addon))
        self._await = c.CFUNCTYPE(size, address)(("ebbtide_await", addon))
        self._failure = c.CFUNCTYPE(c.c_char_p)(("ebbtide_failure", addon))
        view_type = c.PYFUNCTYPE(c.py_object, address, size, c.c_int)
        self._view = view_type(("PyMemoryView_FromMemory", c.pythonapi))
        self._reply = address()
        self._reply_slot = c.addressof(self._reply)
        self._lock = threading.RLock()
        self._is_exchanging = False
        self._is_forked = False
        #: If Ctrl-C cut an exchange short, the engine may still be reading this.
        self._unanswered: bytes | None = None

    def exchange(self, message: bytes) -> bytes | memoryview:
        with self._lock:
            if self._is_forked:
                raise EngineError(_FORKED)
            if self._is_exchanging:
                raise EngineBusyError
            try:
                self._is_exchanging = True
                length = self._round_trip(message)
            finally:
                self._is_exchanging = False
            if length == ADDON_FAILED:
                raise EngineError(f"Ebbtide's engine failed: {self._failure().decode()}")
            reply: memoryview = self._view(self._reply, length, _READ_ONLY)
            # Another thread's exchange would write over it while this one reads.
            return bytes(reply) if _thread._count() else reply

    def _round_trip(self, message: bytes) -> int:
        while self._unanswered and self._await(self._reply_slot) == ADDON_PENDING:
            pass
        self._unanswered = message
        length: int = self._ask(message, len(message), self._reply_slot)
        while length == ADDON_PENDING:
            length = self._await(self._reply_slot)
        self._unanswered = None
        return length

    def leave_to_parent(self) -> None:
        """A forked process lacks the engine's thread, so its own jobs use the pipe host."""
        self._lock = threading.RLock()
        self._is_forked = True
        bridge.disconnect()
