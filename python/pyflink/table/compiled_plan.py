"""Flink's stored plans, which Ebbtide lacks."""

from collections.abc import Callable
from typing import NoReturn

from pyflink._ebbtide import missing_method, missing_names

__all__: list[str] = []

WAY_ROUND = "Keep the SQL or the script, and run that."


def no_compiled_plans(method: str) -> Callable[..., NoReturn]:
    return missing_method(method, WAY_ROUND)


__getattr__ = missing_names(__name__, "CompiledPlan", WAY_ROUND)
