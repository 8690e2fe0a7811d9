"""Sources that PyFlink lacks. Give one to `from_source`."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from ebbtide._host.graph import Head
from ebbtide._io.live.generator import GeneratorStage
from ebbtide._io.live.lines import standard_input_head
from pyflink.common.typeinfo import TypeInformation, Types, declared_type
from pyflink.datastream._attaching import attach
from pyflink.datastream.connectors.base import Source
from pyflink.datastream.functions import MapFunction

__all__ = ["DataGeneratorSource", "StandardInputSource"]


class DataGeneratorSource(Source):
    """Makes a record of each index from 0 up. A checkpoint keeps the index."""

    def __init__(
        self,
        generate: Callable[[int], Any] | MapFunction,
        count: int | None = None,
        records_per_second: float | None = None,
        type_info: TypeInformation | None = None,
    ) -> None:
        """Without a count it never ends, and without a rate it goes as fast as the job does."""
        if count is not None and operator.index(count) < 0:
            raise ValueError(f"The count is {count}, but must be 0 or more.")
        if records_per_second is not None and not 0 < records_per_second < math.inf:
            raise ValueError(f"`records_per_second` is {records_per_second}, but must be above 0.")
        self._function = attach(generate, "DataGeneratorSource", MapFunction, or_callable=True)
        self._count = count
        self._rate = records_per_second
        self._type_info = declared_type(type_info)

    def _head(self) -> Head:
        spec = {
            "kind": "source",
            "live": self._rate is not None,
            "bounded": self._count is not None,
        }
        return Head(spec, partial(GeneratorStage, self._function, self._count, self._rate))

    def _produced_type(self) -> TypeInformation:
        return self._type_info


class StandardInputSource(Source):
    """The UTF-8 lines of standard input, until it ends. Timers fire while it waits."""

    def _head(self) -> Head:
        return standard_input_head()

    def _produced_type(self) -> TypeInformation:
        return Types.STRING()
