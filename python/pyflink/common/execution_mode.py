"""A setting of Flink 1's DataSet API."""

from enum import Enum

from pyflink._ebbtide import no_effect

__all__ = ["ExecutionMode"]


@no_effect
class ExecutionMode(Enum):
    """How tasks exchange data. For batch execution of a stream, see `RuntimeExecutionMode`."""

    PIPELINED = 0
    PIPELINED_FORCED = 1
    BATCH = 2
    BATCH_FORCED = 3
