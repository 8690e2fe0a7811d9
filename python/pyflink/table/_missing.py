"""Stand-ins for the rest of the Table API."""

from collections.abc import Callable
from typing import Any

from ebbtide._unsupported import stand_in

WAY_ROUND = "Write the job with the DataStream API, or run it on Apache Flink."


def missing_table_names(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__` that stands in for every public name."""

    def module_getattr(name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return stand_in(module, name, WAY_ROUND)

    return module_getattr
