"""Ebbtide's side of the `pyflink` package: what runs a job, and what PyFlink lacks."""

from ebbtide._errors import JobError, UnsupportedError

__version__ = "0.1.0"
__all__ = ["JobError", "UnsupportedError", "__version__"]
