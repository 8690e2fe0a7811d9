"""Runs a script the way `python FILE` does, inside an interpreter that is already up."""

import atexit
import builtins
import contextlib
import io
import linecache
import os
import sys
from importlib.machinery import SourceFileLoader
from types import ModuleType

from ebbtide._base import shadowing
from ebbtide._shutdown import unwaited
from ebbtide._shutdown.exiting import OnError, finish_jobs, report_uncaught, write_out

_CANNOT_OPEN = 2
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
        with _explaining_if_asked(path):
            _execute(source, path)
        status = 0
    except BaseException as error:
        unwaited.note_uncaught(error)
        status = report_uncaught(error, on_error)
    status = finish_jobs(status, on_error, cancels_rest=shuts_down)
    if not shuts_down:
        return status
    atexit._run_exitfuncs()
    return write_out(finish_jobs(status, on_error))


def _explaining_if_asked(path: str) -> contextlib.AbstractContextManager[None]:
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
