"""Scripts import a name from wherever their editor found it, often a module that only uses it."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

#: The modules that define those names.
_HOMES = """table table.udf table.expressions table.types table.catalog table.model_descriptor
    table.resolved_expression common"""


def reexported(module: str, names: str) -> Callable[[str], Any]:
    """A module's `__getattr__` for these names of other modules, given with spaces between them."""

    def module_getattr(name: str) -> Any:
        if name in names.split():
            for home in (import_module(f"pyflink.{each}") for each in _HOMES.split()):
                if name in vars(home) or name in home.__all__:
                    return getattr(home, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return module_getattr
