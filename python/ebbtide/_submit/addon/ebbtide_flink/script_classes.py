"""Lets records be instances of the script's own classes.

Workers pickle a record by the name of its class, and their `__main__` is not the script. So each
function that is sent to them takes the script's classes along, and puts them there on arrival.
"""

import sys
from importlib import import_module
from typing import Any

from pyflink.datastream.functions import Function

from .wrapping import Method, wrap


class _WithClasses:
    def __init__(self, classes: dict[str, type], function: Any) -> None:
        self._parts = classes, function

    def __reduce__(self) -> Any:
        return _arrive, self._parts


def _arrive(classes: dict[str, type], function: Any) -> Any:
    vars(sys.modules["__main__"]).update(classes)
    return function


def _sending_classes(dumps: Method, value: Any, *arguments: Any, **keywords: Any) -> Any:
    if sys._getframe(2).f_globals["__name__"] == "pyflink.datastream.data_stream":
        classes = {
            name: each
            for name, each in vars(sys.modules["__main__"]).items()
            if _is_record_class(each) and _can_travel(dumps, each)
        }
        value = _WithClasses(classes, value) if classes else value
    return dumps(value, *arguments, **keywords)


def _is_record_class(value: Any) -> bool:
    is_own_class = isinstance(value, type) and value.__module__ == "__main__"
    return is_own_class and not issubclass(value, Function)


def _can_travel(dumps: Method, value: type) -> bool:
    """One that refers to the environment, say, is a helper of the script and no record."""
    try:
        dumps(value)
    except Exception:
        return False
    return True


def install() -> None:
    wrap(import_module("cloudpickle"), "dumps", _sending_classes)
