"""A source of consecutive integers."""

import operator
from functools import partial

from pyflink._ebbtide import Head, SequenceStage
from pyflink.common.constants import MAX_LONG_VALUE, MIN_LONG_VALUE
from pyflink.common.typeinfo import TypeInformation, Types
from pyflink.datastream.connectors.base import Source

__all__ = ["NumberSequenceSource"]


class NumberSequenceSource(Source):
    """The integers from `start` to `end`, both included."""

    _is_parallel = True

    def __init__(self, start: int, end: int) -> None:
        if not MIN_LONG_VALUE <= operator.index(start) <= operator.index(end) <= MAX_LONG_VALUE:
            raise ValueError(
                f"A sequence from {start} to {end} is not possible. Both must fit in 64 bits, and "
                "the start must not be above the end."
            )
        self._numbers = range(start, end + 1)

    def _head(self) -> Head:
        return Head({"kind": "source", "live": False}, partial(SequenceStage, self._numbers))

    def _produced_type(self) -> TypeInformation:
        return Types.LONG()
