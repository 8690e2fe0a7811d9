"""A setting of Flink 1's scheduler."""

from enum import Enum

from pyflink._ebbtide import no_effect

__all__ = ["InputDependencyConstraint"]


@no_effect
class InputDependencyConstraint(Enum):
    ANY = 0
    ALL = 1
