"""`ebbtide notebook run`. `bindings/notebook/command.ts` has read the command line."""

import os
import signal
import sys
from collections.abc import Callable

from ebbtide._notebook import document
from ebbtide._notebook.shell import Shell
from ebbtide._transports.bridge import Json

_FAILED = 1
_CANNOT_RUN = 2
_INTERRUPTED = {"ename": "KeyboardInterrupt", "traceback": ["KeyboardInterrupt"]}

_was_interrupted = False


def _interrupt(number: int, frame: object) -> None:
    """A cell may catch this, as `explain` does to draw its picture. The run still ends there."""
    global _was_interrupted
    _was_interrupted = True
    raise KeyboardInterrupt


def main(source: str, target: str, on_error: str) -> int:
    """Returns the exit status. `on_error` is "stop" or "continue"."""
    try:
        notebook = document.read(source)
        path = os.path.abspath(target)
        # Now, so that a place that cannot be written is found before the work is done.
        document.write(notebook, target)
        # As in Jupyter, the notebook's folder is where its files and modules are.
        os.chdir(os.path.dirname(os.path.abspath(source)))
        sys.path[0], sys.argv[:] = "", [""]
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _interrupt)
        try:
            failure = _run(notebook, on_error == "continue", lambda: document.write(notebook, path))
        finally:
            document.write(notebook, path)
    except document.DocumentError as error:
        print(f"ebbtide: {error}", file=sys.stderr)
        return _CANNOT_RUN
    if failure is None:
        return 0
    count, report = failure
    print(*report["traceback"], sep="\n", file=sys.stderr)
    print(
        f"ebbtide: {source} stopped in code cell {count}. {target} has the outputs so far.",
        file=sys.stderr,
    )
    return 128 + signal.SIGINT if _is_interrupt(report) else _FAILED


def _is_interrupt(report: Json) -> bool:
    return bool(report["ename"] == "KeyboardInterrupt")


def _run(notebook: Json, allows_errors: bool, save: Callable[[], None]) -> tuple[int, Json] | None:
    """Returns the execution count and the error of the cell that stopped the run."""
    outputs = document.Outputs()
    shell = Shell(outputs.take)
    count = 0
    with shell.in_charge():
        for cell in notebook["cells"]:
            code, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
            if cell["cell_type"] != "code" or not code.strip() or "skip-execution" in tags:
                continue
            count += 1
            outputs.begin(cell, count)
            report = shell.execute(code, count)
            if _was_interrupted or (report and _is_interrupt(report)):
                return count, report if report and _is_interrupt(report) else _INTERRUPTED
            if report and not allows_errors and "raises-exception" not in tags:
                return count, report
            # Whatever becomes of this process in the next cell, this one's outputs are safe.
            save()
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
