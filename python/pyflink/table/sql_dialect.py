"""Flink's dialects. Only the default one is supported."""

__all__ = ["SqlDialect"]


class SqlDialect:
    DEFAULT = 0
    HIVE = 1
