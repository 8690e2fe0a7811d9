"""Users' values as pickles, with an error that names what cannot be saved or made again."""

import functools
import importlib
import io
import pickle
from collections.abc import Iterator, Sequence
from types import FunctionType
from typing import Any

from ebbtide._base.errors import JobError, brief
from ebbtide._values.former_names import Unpickler, present_name

#: Every Python that we run on reads it.
PROTOCOL = 5


def pickled(values: Sequence[Any]) -> bytes:
    try:
        return pickle.dumps(values, PROTOCOL)
    except Exception:
        return _pickled_by_name(values)


def unpickled(saved: bytes) -> Sequence[Any]:
    try:
        values: Sequence[Any] = _Unpickler(io.BytesIO(saved)).load()
    except Exception as error:
        raise JobError(
            f"A saved value cannot be made again: {error}. Define or import its class before the "
            "job starts."
        ) from None
    return values


def _pickled_by_name(values: Sequence[Any]) -> bytes:
    written = io.BytesIO()
    pickler = _NamingPickler(written)
    try:
        pickler.dump(values)
    except RecursionError:
        raise JobError("A value is nested too deep to be saved. Keep it in a list.") from None
    except Exception as error:
        culprit = pickler.latest
        what = f"an instance of {type(culprit).__qualname__}"
        if isinstance(culprit, FunctionType | type):
            what = f"the {type(culprit).__name__} {culprit.__qualname__}"
        raise JobError(
            f"A checkpoint cannot hold {what} ({brief(error)}). Keep plain data in its place."
        ) from None
    return written.getvalue()


class _NamingPickler(pickle.Pickler):
    """Also takes a class made inside a function, and a job's copy of a script's function."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, PROTOCOL)
        self.latest: object = None

    def persistent_id(self, value: Any) -> tuple[str, str, str] | None:
        self.latest = value
        if isinstance(value, FunctionType) and "<" not in value.__qualname__:
            return "function", value.__module__, value.__qualname__
        if isinstance(value, type) and _imported(value.__module__, value.__qualname__) is not value:
            return "class", value.__module__, value.__qualname__
        return None


class _Unpickler(Unpickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._find = functools.cache(_find)

    def persistent_load(self, name: tuple[str, str, str]) -> object:
        return self._find(*name)


def _find(kind: str, module: str, qualname: str) -> object:
    module = present_name(module)
    found = _imported(module, qualname)
    if kind == "class":
        # If its function has run twice, the later one is this job's.
        for each in _classes_below(object):
            if (getattr(each, "__module__", None), each.__qualname__) == (module, qualname):
                found = each
    if found is None:
        raise LookupError(f"there is no {kind} {module}.{qualname}")
    return found


def _imported(module: str, qualname: str) -> object:
    try:
        return functools.reduce(getattr, qualname.split("."), importlib.import_module(module))
    except (ImportError, AttributeError):
        return None


def _classes_below(kind: type) -> Iterator[type]:
    below: list[type] = type.__subclasses__(kind)
    for each in below:
        yield each
        yield from _classes_below(each)
