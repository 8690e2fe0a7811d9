"""Puts a function of ours around a method of PyFlink's."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Method = Callable[..., Any]


def wrap(owner: object, name: str, wrapper: Method) -> None:
    """`wrapper` takes the original, then the call's arguments."""
    if not hasattr(owner, name):
        return
    original = getattr(owner, name)

    @functools.wraps(original)
    def method(*arguments: Any, **keywords: Any) -> Any:
        return wrapper(original, *arguments, **keywords)

    is_static = isinstance(inspect.getattr_static(owner, name), staticmethod)
    setattr(owner, name, staticmethod(method) if is_static else method)
