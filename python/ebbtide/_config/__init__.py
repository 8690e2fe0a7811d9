"""Flink's configuration keys."""
