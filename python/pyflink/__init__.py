"""Ebbtide's drop-in for Apache Flink's Python API."""

from pyflink._ebbtide import stand_in_for_missing_modules
from pyflink._import_paths import add_reexports
from pyflink.version import __version__

__all__ = ["__version__"]

stand_in_for_missing_modules()
add_reexports()
