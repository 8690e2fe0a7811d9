"""Lets a function take the argument names that it had in an earlier PyFlink."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def formerly(**new_names: str) -> Callable[[F], F]:
    """Each keyword is an old name, and its value is the present one."""

    def decorate(function: F) -> F:
        @functools.wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            return function(*args, **{new_names.get(k, k): value for k, value in kwargs.items()})

        vars(call)["_former_names"] = new_names
        return cast(F, call)

    return decorate
