"""Checks a user's function as it is attached to a stream, and takes its snapshot."""

from types import CodeType, FunctionType
from typing import Any

from pyflink._ebbtide import Checkpointed, Json, Snapshot, brief, note, patch_sleep_in


def attach(function: Any, call: str, *kinds: type, or_callable: bool = False) -> Snapshot[Any]:
    check_function(function, call, *kinds, or_callable=or_callable)
    return Snapshot(function)


def attach_by_methods(function: Any, call: str, kind: type) -> Snapshot[Any]:
    """For the calls where PyFlink asks only for the methods of `kind`, and not for the class."""
    needed: frozenset[str] = vars(kind)["__abstractmethods__"]
    if isinstance(function, kind | type) or not all(hasattr(function, name) for name in needed):
        return attach(function, call, kind)
    note(
        f"`{call}` expects a {kind.__name__} here, and {type(function).__name__} is not one. As in "
        "PyFlink, its methods are called as if it were."
    )
    return _TakenAs(function, kind)


class _TakenAs(Snapshot[Any]):
    """Restores the function as an instance of `kind` that has the function's own methods."""

    def __init__(self, function: Any, kind: type) -> None:
        super().__init__(function)
        self._kinds = (kind, Checkpointed) if isinstance(function, Checkpointed) else (kind,)

    def restore(self) -> Any:
        function = super().restore()
        patch_sleep_in(function)
        names = (name for kind in self._kinds for name in dir(kind) if not name.startswith("_"))
        methods = {n: staticmethod(getattr(function, n)) for n in names if hasattr(function, n)}
        return type(type(function).__name__, self._kinds, methods)()


def check_function(function: Any, call: str, *kinds: type, or_callable: bool = False) -> None:
    if isinstance(function, type) and issubclass(function, kinds):
        name = function.__name__
        raise TypeError(f"`{call}` got the class {name}. Pass an instance of it: `{name}()`.")
    if not isinstance(function, kinds) and not (or_callable and callable(function)):
        wanted = [kind.__name__ for kind in kinds] + ["callable"] * or_callable
        raise TypeError(f"`{call}` needs a {' or '.join(wanted)}, not {brief(function)}.")


def mentions(function: object, name: str) -> bool:
    """Whether the user's methods of an object use an attribute of this name. Only a hint."""

    def in_code(code: CodeType) -> bool:
        inner = (each for each in code.co_consts if isinstance(each, CodeType))
        return name in code.co_names or any(map(in_code, inner))

    classes = (each for each in type(function).__mro__ if not each.__module__.startswith("pyflink"))
    members = (member for each in classes for member in vars(each).values())
    return any(in_code(member.__code__) for member in members if isinstance(member, FunctionType))


def process_spec(function: object, has_timers: bool) -> Json:
    follows_clock = has_timers and mentions(function, "register_processing_time_timer")
    return {"kind": "process", "timers": has_timers, "followsClock": follows_clock}
