"""The records on their way from one stage to another."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from ebbtide._host.graph import Input
from pyflink.common.constants import MIN_LONG_VALUE

NO_TIMESTAMP = MIN_LONG_VALUE


class Edge:
    """The writing stage fills the `pending` lists; `collect` makes them the reader's batch."""

    def __init__(self, source: Input, reader_stage: int) -> None:
        self.source = source
        self.reader_stage = reader_stage
        self.pending: list[Any] = []
        self.pending_timestamps: list[int] = []
        self.mark_positions: list[int] = []
        self.values: list[Any] = []
        self.timestamps: Sequence[int] | None = None
        self.keys: list[Any] = []

    def collect(self) -> list[int]:
        """Returns the count of the new batch, and the positions of its marks."""
        self.values = self.pending[:]
        self.timestamps = self.pending_timestamps[:] if self.source.node.has_timestamps else None
        shape = [len(self.values), *self.mark_positions]
        # The compiled chain holds these very lists.
        del self.pending[:], self.pending_timestamps[:], self.mark_positions[:]
        return shape

    def timestamps_of(self, first: int, end: int) -> Iterable[int]:
        if self.timestamps is None:
            return repeat(NO_TIMESTAMP, end - first)
        return self.timestamps[first:end]
