"""Ebbtide's side of the `pyflink` package: what runs a job, and what PyFlink lacks."""

from ebbtide._errors import JobError, UnsupportedError

__version__ = "0.1.0"
__all__ = ["JobError", "UnsupportedError", "__version__"]

# The two packages refer to each other, and only load in the order that this one sets.
import pyflink  # noqa: F401
