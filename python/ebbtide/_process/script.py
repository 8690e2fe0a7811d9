"""Runs a script the way `python FILE` does, inside an interpreter that is already up."""

import atexit
import builtins
import contextlib
import gc
import io
import linecache
import os
import signal
import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from types import ModuleType
from typing import Any

from ebbtide._base import shadowing
from ebbtide._base.errors import hide_our_frames
from ebbtide._process import unwaited

#: Sees an uncaught exception before it is shown.
OnError = Callable[[BaseException], object]

_CANNOT_OPEN = 2
_CANNOT_FLUSH = 120
_TEXT_NAME = "<script>"


def run_as_main(path: str, argv: list[str], on_error: OnError, shuts_down: bool = True) -> int:
    """Returns the exit status, or -N if the process should die of signal N.

    `shuts_down` stands in for the shutdown of an interpreter that will not have its own.
    """
    if os.path.isdir(path):
        path = os.path.join(path, "__main__.py")
    try:
        with open(path, "rb") as file:
            source = file.read()
    except OSError as error:
        print(f"ebbtide: can't open file {path!r}: {error.strerror}", file=sys.stderr)
        return _CANNOT_OPEN

    sys.path.insert(0, os.path.dirname(os.path.realpath(path)))
    return _run(source, path, argv, on_error, shuts_down)


def run_text_as_main(
    source: str, argv: list[str], on_error: OnError, shuts_down: bool = True
) -> int:
    """The same, as `python -c` does it."""
    linecache.cache[_TEXT_NAME] = (len(source), None, io.StringIO(source).readlines(), _TEXT_NAME)
    sys.path.insert(0, "")
    return _run(source, _TEXT_NAME, argv, on_error, shuts_down)


def _run(
    source: bytes | str, path: str, argv: list[str], on_error: OnError, shuts_down: bool
) -> int:
    sys.argv[:] = argv
    shadowing.protect_standard_modules()
    try:
        with _as_asked(path):
            _execute(source, path)
        status = 0
    except BaseException as error:
        unwaited.note_uncaught(error)
        status = _report(error, on_error)
    status = finish_jobs(status, on_error, cancels_rest=shuts_down)
    if not shuts_down:
        return status
    atexit._run_exitfuncs()
    return write_out(finish_jobs(status, on_error))


def finish_jobs(status: int = 0, on_error: OnError = id, cancels_rest: bool = True) -> int:
    """Runs the jobs that were not waited for. The script's status yields only to a signal."""

    def report(error: BaseException) -> int:
        # There is no line of the script to show.
        return -signal.SIGINT if isinstance(error, KeyboardInterrupt) else _report(error, on_error)

    of_jobs = unwaited.finish_jobs(report, cancels_rest)
    return of_jobs if of_jobs < 0 else status or of_jobs


def write_out(status: int) -> int:
    """Stands in for the last part of Python's shutdown, and returns the status after it."""
    _finalize()
    return _flush_standard_streams(status)


def _as_asked(path: str) -> contextlib.AbstractContextManager[None]:
    if "EBBTIDE_EXPLAIN" not in os.environ:
        return contextlib.nullcontext()
    from ebbtide._tools.explain_command import explaining

    return explaining(path)


def _execute(source: bytes | str, path: str) -> None:
    main = sys.modules["__main__"] = ModuleType("__main__")
    vars(main).update(__builtins__=builtins)
    if path != _TEXT_NAME:
        loader = SourceFileLoader("__main__", path)
        vars(main).update(__file__=path, __cached__=None, __loader__=loader)
    exec(compile(source, path, "exec", dont_inherit=True), vars(main))


def _report(error: BaseException, on_error: OnError) -> int:
    if isinstance(error, SystemExit):
        if error.code is None or isinstance(error.code, int):
            return (error.code or 0) & 0xFF
        print(error.code, file=sys.stderr)
        return 1
    hide_our_frames(error)
    on_error(error)
    if isinstance(error, BrokenPipeError):
        # The reader has gone, as `head` does once it has enough. That needs no traceback.
        return 1
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
    try:
        sys.excepthook(type(error), error, error.__traceback__)
    except SystemExit as request:
        return _report(request, on_error)
    except Exception as failure:
        hide_our_frames(failure)
        sys.__excepthook__(type(failure), failure, failure.__traceback__)
    return -signal.SIGINT if isinstance(error, KeyboardInterrupt) else 1


def _finalize() -> None:
    """Python's shutdown never happens here. It runs `__del__` and writes out files left open."""
    # Held through the collection, which could close a file before the wrapper that writes to it.
    left_open = _open_files()
    sys.modules["__main__"] = ModuleType("__main__")
    gc.collect()
    standard = [sys.stdout, sys.stderr]
    left_open.sort(key=lambda f: (not isinstance(f, io.TextIOBase), type(f).__module__ == "_io"))
    for file in left_open:
        if not any(file is stream for stream in standard):
            with contextlib.suppress(Exception):
                # Closing is what makes a compressed file whole; a plain one may yet be written to.
                file.flush() if type(file).__module__ == "_io" else file.close()


def _open_files() -> list[Any]:
    objects = gc.get_objects()
    # Not `issubclass`, which is slow for an abstract class.
    root = io.IOBase.__base__
    kinds = {kind for kind in set(map(type, objects)) if root in kind.__mro__}
    return [each for each in objects if type(each) in kinds]


def _flush_standard_streams(status: int) -> int:
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        try:
            if stream is not None and not getattr(stream, "closed", False):
                stream.flush()
        except OSError:
            status = status or _CANNOT_FLUSH
        except AttributeError:
            pass  # A script's stand-in for a stream need not have `flush`.
    return status
