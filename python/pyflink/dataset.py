"""Flink 1's batch environment. In Python it only ever held the settings of a table environment."""

from pyflink.datastream.stream_execution_environment import StreamExecutionEnvironment

__all__ = ["ExecutionEnvironment"]

ExecutionEnvironment = StreamExecutionEnvironment
