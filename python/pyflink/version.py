"""The version of Apache Flink whose behaviour this package follows."""

__version__ = "2.1.0"
