"""Whether checkpoints outlive a job that is cancelled."""

from enum import Enum

from pyflink._ebbtide import no_effect

__all__ = ["ExternalizedCheckpointRetention"]


@no_effect
class ExternalizedCheckpointRetention(Enum):
    DELETE_ON_CANCELLATION = 0
    RETAIN_ON_CANCELLATION = 1
    NO_EXTERNALIZED_CHECKPOINTS = 2
