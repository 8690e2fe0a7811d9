"""What the pipe host and the addon both need in a CPython interpreter."""

import contextlib
import os
import sys
from types import TracebackType

from ebbtide._errors import hide_our_frames
from ebbtide._runtime import clock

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
