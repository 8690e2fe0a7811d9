"""The Pyodide host's Python half. `bindings/pyodide/script.ts` calls it."""

import gc
import importlib
import json
import os
import pkgutil
import random
import signal
import sys
import time
from array import array
from collections.abc import Callable
from typing import Any

from ebbtide import _bridge, _script
from ebbtide._runtime import clock

#: Pyodide compiles a module each time that it is imported, so the common ones go in the snapshot.
_COMMON_MODULES = """
    argparse collections csv dataclasses datetime decimal enum functools itertools json logging
    math pathlib re string tempfile traceback typing uuid zoneinfo _strptime _colorize
""".split()  # noqa: SIM905


def prepare_snapshot() -> None:
    for name in _COMMON_MODULES:
        importlib.import_module(name)
    for package in ("ebbtide", "pyflink"):
        for module in pkgutil.walk_packages(
            importlib.import_module(package).__path__, package + "."
        ):
            importlib.import_module(module.name)
    gc.collect()
    gc.freeze()


def main(
    invocation_json: str,
    send: Callable[[int, int, int, int], int],
    receive: Callable[[int], None],
    sleep: Callable[[float], int],
) -> int:
    invocation = json.loads(invocation_json)
    _bridge.connect(_HeapLink(send, receive).exchange)
    _install_sleep(sleep)
    _adopt_process(invocation["cwd"], invocation["environ"])
    _let_siblings_shadow(os.path.dirname(invocation["script"]))
    return _script.run_as_main(invocation["script"], invocation["argv"])


class _HeapLink:
    """The engine reads and writes Python's memory in place."""

    def __init__(self, send: Callable[[int, int, int, int], int], receive: Callable[[int], None]):
        self._send = send
        self._receive = receive
        self._reply = array("B", bytes(4096))

    def exchange(self, message: bytes) -> memoryview:
        request = array("B", message)
        length = self._send(*request.buffer_info(), *self._reply.buffer_info())
        if length > len(self._reply):
            self._reply = array("B", bytes(2 * length))
            self._receive(self._reply.buffer_info()[0])
        return memoryview(self._reply)[:length]


def _install_sleep(block: Callable[[float], int]) -> None:
    """Pyodide's own sleep spins, and cannot be interrupted."""

    def pause(seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if number := block(left * 1000):
                signal.raise_signal(number)

    clock.take_over_sleep(pause)


def _adopt_process(cwd: str, environ: dict[str, str]) -> None:
    """Replaces all that the snapshot remembers of the process that made it."""
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update({name: value for name, value in environ.items() if name and "=" not in name})
    random.seed()
    vars(sys.modules["logging"])["_startTime"] = time.time_ns()
    importlib.invalidate_caches()

    extra = [os.path.abspath(path) for path in environ.get("PYTHONPATH", "").split(":") if path]
    sys.path[:] = extra + [path for path in sys.path if path]
    sys.excepthook = sys.__excepthook__
    sys.stdin = vars(sys)["__stdin__"] = _text_stream(0, "r", False)
    at_once = os.isatty(1) or bool(environ.get("PYTHONUNBUFFERED"))
    sys.stdout = vars(sys)["__stdout__"] = _text_stream(1, "w", at_once)
    sys.stderr = vars(sys)["__stderr__"] = _text_stream(2, "w", True)


def _text_stream(descriptor: int, mode: str, by_line: bool) -> Any:
    errors = "backslashreplace" if descriptor == 2 else "surrogateescape"
    buffering = 1 if by_line else -1
    return open(descriptor, mode, buffering, "utf-8", errors, "\n", closefd=False)


def _let_siblings_shadow(folder: str) -> None:
    """A script's `string.py` comes before the standard one, which the snapshot has imported."""
    for name in _COMMON_MODULES:
        if os.path.isfile(os.path.join(folder, name + ".py")):
            del sys.modules[name]
