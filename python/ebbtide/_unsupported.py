"""Stand-ins for the parts of PyFlink that Ebbtide lacks.

Scripts often import more than they use, so importing one is harmless. Using it raises.
"""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NoReturn

from ebbtide._errors import UnsupportedError

ON_FLINK = "Run this job on Apache Flink."
_FILES = (
    "Read the file in Python for `from_collection`, and write what `execute_and_collect` gives."
)
_CONNECTOR = "Pass the records in with `from_collection`, or run this job on Apache Flink."
_JAVA = "It needs Java code. Do that part in a Python function, or run this job on Apache Flink."

#: Each covers its submodules too. The first match counts.
_MISSING_MODULES = {
    "pyflink.table": "Write the job with the DataStream API, or run it on Apache Flink.",
    "pyflink.dataset": "Write the job with the DataStream API.",
    "pyflink.datastream.connectors.file_system": _FILES,
    "pyflink.datastream.connectors": _CONNECTOR,
    "pyflink.datastream.formats": "Parse and format records in a `map`.",
    "pyflink.common.serialization": "Parse and format records in a `map`.",
    "pyflink.java_gateway": _JAVA,
    "pyflink.util": _JAVA,
    "pyflink.metrics": "Count in a field of the function, and print it in `close`.",
    "pyflink.common.restart_strategy": ON_FLINK,
    "pyflink.datastream.checkpoint_config": ON_FLINK,
    "pyflink.datastream.checkpoint_storage": ON_FLINK,
    "pyflink.datastream.checkpointing_mode": ON_FLINK,
    "pyflink.datastream.state_backend": ON_FLINK,
}


class _StandIn(type):
    _what: str
    _way_round: str

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> "_StandIn":
        for base in bases:
            if isinstance(base, _StandIn):
                base._refuse()
        return super().__new__(cls, name, bases, body)

    def _refuse(cls) -> NoReturn:
        raise UnsupportedError(cls._what, cls._way_round)

    def __call__(cls, *args: Any, **kwargs: Any) -> NoReturn:
        cls._refuse()

    def __getitem__(cls, item: Any) -> "_StandIn":
        return cls

    def __getattr__(cls, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        cls._refuse()


def stand_in(module: str, name: str, way_round: str) -> Any:
    body = {"__module__": module, "_what": f"`{module}.{name}`", "_way_round": way_round}
    return _StandIn(name, (), body)


def missing_names(module: str, names: str, way_round: str = ON_FLINK) -> Callable[[str], Any]:
    """A module's `__getattr__` that stands in for these names, given with spaces between them."""

    def module_getattr(name: str) -> Any:
        if name not in names.split():
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return stand_in(module, name, way_round)

    return module_getattr


def missing_method(name: str, way_round: str = ON_FLINK) -> Callable[..., NoReturn]:
    def refuse(*args: Any, **kwargs: Any) -> NoReturn:
        raise UnsupportedError(f"`{name}`", way_round)

    return refuse


class _MissingModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return stand_in(self.__name__, name, _way_round(self.__name__) or ON_FLINK)


def _way_round(module: str) -> str | None:
    for prefix, way_round in _MISSING_MODULES.items():
        if module == prefix or module.startswith(prefix + "."):
            return way_round
    return None


class _Finder:
    """Last on the meta path, so it is only asked for modules that we don't have."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if _way_round(name) else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _MissingModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A stand-in has no code to run."""


def stand_in_for_missing_modules() -> None:
    sys.meta_path.append(_Finder())
