"""Flink's modules of Java functions, which Ebbtide lacks."""

from pyflink._ebbtide import missing_names

__all__: list[str] = []

WAY_ROUND = "Register Python functions with `create_temporary_function`."

__getattr__ = missing_names(__name__, "HiveModule Module ModuleEntry", WAY_ROUND)
