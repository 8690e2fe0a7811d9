"""Unpickles what an earlier release has saved, which may name a module of ours that has moved."""

import io
import pickle
from typing import Any

#: By its former name, where a module or package is now. The first that matches counts.
_MOVED = {
    "ebbtide._errors": "ebbtide._base.errors",
    "ebbtide._runtime.clock": "ebbtide._base.clock",
    "ebbtide._runtime": "ebbtide._host",
}


def present_name(module: str) -> str:
    for former, present in _MOVED.items():
        if f"{module}.".startswith(f"{former}."):
            return present + module.removeprefix(former)
    return module


class Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(present_name(module), name)


def loads(pickled: bytes) -> Any:
    try:
        # Several times as fast for a small value, such as an accumulator.
        return pickle.loads(pickled)
    except ModuleNotFoundError:
        return Unpickler(io.BytesIO(pickled)).load()
