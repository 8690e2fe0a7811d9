"""Does what Python does when a script is over, and works out the exit status."""

import contextlib
import gc
import io
import signal
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

from ebbtide._base.errors import hide_our_frames
from ebbtide._shutdown import unwaited

#: Sees an uncaught exception before it is shown.
OnError = Callable[[BaseException], object]

_CANNOT_FLUSH = 120


def finish_jobs(status: int = 0, on_error: OnError = id, cancels_rest: bool = True) -> int:
    """Runs the jobs that were not waited for. The script's status yields only to a signal."""

    def report(error: BaseException) -> int:
        if isinstance(error, KeyboardInterrupt):
            return -signal.SIGINT  # There is no line of the script to show.
        return report_uncaught(error, on_error)

    of_jobs = unwaited.finish_jobs(report, cancels_rest)
    return of_jobs if of_jobs < 0 else status or of_jobs


def write_out(status: int) -> int:
    """Stands in for the last part of Python's shutdown, and returns the status after it."""
    _finalize()
    return _flush_standard_streams(status)


def report_uncaught(error: BaseException, on_error: OnError) -> int:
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
        return report_uncaught(request, on_error)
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
