"""Runs a file the way `python FILE` does, inside an interpreter that is already up."""

import atexit
import builtins
import contextlib
import gc
import io
import os
import signal
import sys
from importlib.machinery import SourceFileLoader
from types import ModuleType

from ebbtide._errors import hide_our_frames

_CANNOT_OPEN = 2
_CANNOT_FLUSH = 120


def run_as_main(path: str, argv: list[str]) -> int:
    """Returns the exit status, or -N if the process should die of signal N."""
    if os.path.isdir(path):
        path = os.path.join(path, "__main__.py")
    try:
        with open(path, "rb") as file:
            source = file.read()
    except OSError as error:
        print(f"ebbtide: can't open file {path!r}: {error.strerror}", file=sys.stderr)
        return _CANNOT_OPEN

    sys.argv[:] = argv
    sys.path.insert(0, os.path.dirname(os.path.realpath(path)))
    main = sys.modules["__main__"] = ModuleType("__main__")
    vars(main).update(
        __file__=path,
        __builtins__=builtins,
        __cached__=None,
        __loader__=SourceFileLoader("__main__", path),
    )
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(main))
        status = 0
    except BaseException as error:
        status = _report(error)
    atexit._run_exitfuncs()
    return _close_files(status)


def _report(error: BaseException) -> int:
    if isinstance(error, SystemExit):
        if error.code is None or isinstance(error.code, int):
            return (error.code or 0) & 0xFF
        print(error.code, file=sys.stderr)
        return 1
    if isinstance(error, BrokenPipeError):
        # The reader has gone, as `head` does once it has enough. That needs no traceback.
        return 1
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
    hide_our_frames(error)
    sys.excepthook(type(error), error, error.__traceback__)
    return -signal.SIGINT if isinstance(error, KeyboardInterrupt) else 1


def _close_files(status: int) -> int:
    """Python's shutdown writes out the files that a script left open; ours never happens."""
    standard = [sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__]
    kinds = {kind for kind in set(map(type, gc.get_objects())) if issubclass(kind, io.IOBase)}
    left_open = [file for file in gc.get_objects() if type(file) in kinds]
    # A wrapper has to go before what it writes to.
    left_open.sort(key=lambda f: (not isinstance(f, io.TextIOBase), type(f).__module__ == "_io"))
    for file in left_open:
        with contextlib.suppress(Exception):
            file.flush() if type(file).__module__ == "_io" else file.close()
    for stream in standard:
        try:
            if stream is not None and not getattr(stream, "closed", False):
                stream.flush()
        except OSError:
            status = status or _CANNOT_FLUSH
    return status
