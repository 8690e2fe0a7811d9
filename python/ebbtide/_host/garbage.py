"""Keeps Python's cycle collector off a job's batches and state. It still runs, but seldom."""

import gc

#: Net allocations between young collections. Python's default would sweep every batch many times.
_THRESHOLD = 100_000


class RareCollections:
    def __enter__(self) -> None:
        thresholds = gc.get_threshold()
        # Not if another job has raised it, whose thread may be the first to put it back.
        self._to_restore = thresholds if 0 < thresholds[0] < _THRESHOLD else None
        if self._to_restore:
            gc.set_threshold(_THRESHOLD)

    def __exit__(self, *error: object) -> None:
        if self._to_restore:
            gc.set_threshold(*self._to_restore)
