"""Ends a Python that the `ebbtide` command has started when that is gone, as after a SIGKILL."""

import os
import signal
import sys
import threading
from time import sleep

_PR_SET_PDEATHSIG = 1
_WATCH_SECONDS = 0.2


def die_with_parent() -> None:
    """`bindings/process-end.ts` names the parent. On Windows, Node sees to this itself."""
    parent = int(os.environ.pop("EBBTIDE_PARENT", 0))
    if not parent or sys.platform == "win32":
        return

    def watch() -> None:
        while os.getppid() == parent:
            sleep(_WATCH_SECONDS)
        os.kill(os.getpid(), signal.SIGKILL)

    if not _ask_linux() or os.getppid() != parent:
        threading.Thread(target=watch, name="ebbtide-parent", daemon=True).start()


def _ask_linux() -> bool:
    """Unlike a thread, this works while C code holds the GIL."""
    try:
        import ctypes

        return not ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    except (ImportError, AttributeError, OSError):
        return False
