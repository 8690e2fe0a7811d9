"""A running job in a cell: its progress, or its results so far, redrawn in place."""

import dataclasses
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from ebbtide._base import frontend
from ebbtide._base.frontend import Bundle, Frontend
from ebbtide._display.tables import ResultTable
from ebbtide._host.progress import Progress

if TYPE_CHECKING:
    from ebbtide._host.job import Job

#: A watched job pauses once it holds this many rows, so that an endless one cannot fill the memory.
_MOST_ROWS_HELD = 100_000
#: In milliseconds: how long a watched job runs before its table first shows.
_TABLE_DELAY = 300


class _Place:
    """One output of a cell, which each drawing replaces."""

    def __init__(self, notebook: Frontend, metadata: Bundle) -> None:
        self._notebook = notebook
        self._metadata = metadata
        self._id = os.urandom(8).hex()
        self.is_drawn = False

    def draw(self, data: Bundle) -> None:
        self._notebook.show(data, self._metadata, self._id, self.is_drawn)
        self.is_drawn = True


class _StatusLine(Progress):
    def __init__(self, now: int, notebook: Frontend, job: "Job") -> None:
        super().__init__(now)
        self._has_reader = True
        self._job = job
        # Whether it appears depends on the machine's speed. The mark lets a comparison skip it.
        self._place = _Place(notebook, {"ebbtide": "progress"})

    def _draw(self, line: str) -> None:
        self._place.draw({"text/plain": f"Running: {line}"})

    def erase(self) -> None:
        if self._place.is_drawn:
            ending = "Stopped" if self._job._is_cancelled else "Finished"
            self._place.draw({"text/plain": f"{ending} after {self._job.records_read:,} records."})


class _TableInPlace(Progress):
    def __init__(self, now: int, draw: Callable[[str], None]) -> None:
        super().__init__(now)
        self._has_reader = True
        self._due = now + _TABLE_DELAY
        self._draw_table = draw

    def _draw(self, line: str) -> None:
        self._draw_table(f"Running: {line}.")


def progress_of(job: "Job", now: int) -> Progress:
    notebook = frontend.current()
    return _StatusLine(now, notebook, job) if notebook else Progress(now)


def watch(
    job: "Job", make_table: Callable[[], ResultTable], rows_held: Callable[[], int] = lambda: 0
) -> None:
    """Runs the job to its end, with its results in the cell. An interrupt cancels it."""
    notebook = frontend.current()
    place = notebook and _Place(notebook, {})

    def draw(note: str) -> None:
        table = make_table()
        data = dataclasses.replace(table, note=note or table.note)._repr_mimebundle_()
        place.draw(data) if place else print(data["text/plain"])

    usual = job._progress
    if place:
        job._progress = _TableInPlace(job.clock.now(), draw)
    note, failure = "The job was stopped.", None
    try:
        while not job.is_over and (job.is_bounded or rows_held() < _MOST_ROWS_HELD):
            job.advance()
        if not job.is_over:
            note = "The job is paused until these are read."
        elif not job._is_cancelled:
            note = ""
    except KeyboardInterrupt:
        job.cancel()
        raise
    except Exception as error:
        note, failure = "The job failed.", error
    finally:
        job._progress = usual
        draw(note)
    if failure:
        if not notebook:
            raise failure
        notebook.fail_cell(failure)
