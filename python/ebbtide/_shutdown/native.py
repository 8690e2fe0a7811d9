"""What the pipe host and the addon both need in a CPython interpreter."""

import atexit
import contextlib
import os
import signal
import sys
import threading
from types import TracebackType

from ebbtide._base import clock
from ebbtide._base.errors import hide_our_frames
from ebbtide._shutdown import exiting, unwaited

_is_prepared = False


def prepare() -> None:
    """Call it before the user's code if that is possible. A second call does nothing."""
    global _is_prepared
    if _is_prepared:
        return
    _is_prepared = True
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=clock.forget_jobs)
    _tidy_uncaught_errors()
    _finish_jobs_before_shutdown()


def _finish_jobs_before_shutdown() -> None:
    """In an `atexit` function, thread pools no longer work and some imports fail.

    So jobs run from `threading._shutdown`, which waits for threads and is the first thing that
    Python calls once the script is over.
    """
    wait_for_threads = vars(threading)["_shutdown"]

    def shut_down() -> None:
        status = _finish_jobs(cancels_rest=False)
        wait_for_threads()
        if status := _finish_jobs(cancels_rest=True) or status:
            atexit.unregister(finish_late_jobs)
            # A child of `multiprocessing` may have been forked with its parent's functions.
            multiprocessing = sys.modules.get("multiprocessing")
            if not (multiprocessing and multiprocessing.parent_process()):
                atexit._run_exitfuncs()
            _exit(status)

    @atexit.register
    def finish_late_jobs() -> None:
        if status := _finish_jobs(cancels_rest=True):
            _exit(status)

    vars(threading)["_shutdown"] = shut_down


def _finish_jobs(cancels_rest: bool) -> int:
    if not unwaited.own_clients():
        return 0
    if not unwaited.is_hosted():
        unwaited.note_uncaught(getattr(sys, "last_value", None))
    # Python has taken `__file__` from the script by now, and its functions may use it.
    script = vars(sys.modules["__main__"])
    if path := getattr(script.get("__loader__"), "path", None):
        script.setdefault("__file__", path)
    return exiting.finish_jobs(cancels_rest=cancels_rest)


def _exit(status: int) -> None:
    """Python has settled on its exit status, and offers no other way to change it."""
    exiting.write_out(status)
    if status < 0:
        signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    os._exit(status)


def _tidy_uncaught_errors() -> None:
    show = sys.excepthook
    # The `exceptiongroup` package brings a hook that shows notes on Python 3.10.
    shows_notes = sys.version_info >= (3, 11) or "exceptiongroup" in str(show.__module__)

    def show_tidily(
        kind: type[BaseException], error: BaseException, traceback: TracebackType | None
    ) -> None:
        hide_our_frames(error.with_traceback(traceback))
        show(kind, error, error.__traceback__)
        if not shows_notes:
            with contextlib.suppress(OSError, ValueError):
                for note in getattr(error, "__notes__", ()):
                    print(note, file=sys.stderr)

    sys.excepthook = show_tidily
