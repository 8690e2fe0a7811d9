"""The calls that `bindings/bridge/file-calls.ts` answers."""

import os
from typing import Any

from ebbtide._transports import bridge

Path = str | os.PathLike[str]


def call(action: str, **arguments: Any) -> Any:
    return bridge.call("files", action=action, **arguments)


def resolved(path: Path) -> str:
    """An absolute path from a path or a `file:` URL, by Python's working folder as it is now."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"A path must be a str or a Path, not {path!r}.")
    absolute: str = call("resolve", path=os.fspath(path), cwd=os.getcwd())
    return absolute


def given(**options: Any) -> bridge.Json:
    """The options that are not None, since the engine tells null from left out."""
    return {name: value for name, value in options.items() if value is not None}
