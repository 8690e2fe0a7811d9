"""Ebbtide's side of the `pyflink` package: what runs a job, and what PyFlink lacks."""

from ebbtide._base import shadowing  # noqa: F401  (first, since it guards the imports that follow)
from ebbtide._base.errors import EngineError, JobError, UnsupportedError
from ebbtide._base.selecting import activate, pyflink_is_ours

__version__ = "0.1.0"
__all__ = ["EngineError", "JobError", "UnsupportedError", "__version__", "activate"]


def load_ipython_extension(shell: object) -> None:
    """`%load_ext ebbtide`."""
    activate()


# The two packages refer to each other, and only load in the order that this one sets.
if pyflink_is_ours():
    import pyflink  # noqa: F401
