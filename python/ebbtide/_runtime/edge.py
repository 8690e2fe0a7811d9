"""The records on their way from one stage to another."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from ebbtide._errors import failed_on
from ebbtide._runtime.graph import Input, Node
from ebbtide._values.conforming import batch_checker, conformer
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
        self._producer_to_check: Node | None = None

    def check_by_batch(self, producer: Node) -> bool:
        """Takes over the type check, if the type lets a whole batch be checked at once."""
        if batch_checker(producer.output_type) is None:
            return False
        self._producer_to_check = producer
        return True

    def collect(self) -> list[int]:
        """Returns the count of the new batch, and the positions of its marks."""
        self.values = self.pending[:]
        self.timestamps = self.pending_timestamps[:] if self.source.node.has_timestamps else None
        shape = [len(self.values), *self.mark_positions]
        # The compiled chain holds these very lists.
        del self.pending[:], self.pending_timestamps[:], self.mark_positions[:]
        if self._producer_to_check and self.values:
            self._check(self._producer_to_check)
        return shape

    def timestamps_of(self, first: int, end: int) -> Iterable[int]:
        if self.timestamps is None:
            return repeat(NO_TIMESTAMP, end - first)
        return self.timestamps[first:end]

    def _check(self, producer: Node) -> None:
        all_fit = batch_checker(producer.output_type)
        if all_fit and all_fit(self.values):
            return
        conform = conformer(producer.output_type, "`output_type`")
        for index, value in enumerate(self.values):
            try:
                self.values[index] = conform(value)
            except Exception as error:
                raise failed_on(error, producer, value) from None
