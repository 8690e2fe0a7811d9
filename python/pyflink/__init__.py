"""Ebbtide's drop-in for Apache Flink's Python API."""

from ebbtide._unsupported import stand_in_for_missing_modules

stand_in_for_missing_modules()
