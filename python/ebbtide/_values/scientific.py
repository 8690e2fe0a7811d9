"""What is special about numpy's and pandas' values. Neither is imported here.

Whoever has such a value has imported its package, so `sys.modules` has it.
"""

import functools
import sys
from typing import Any

_PANDAS_SCALARS = ("Timestamp", "Timedelta", "Period", "Interval")
#: The kinds of dtype whose values Python has a type for: bool, integers, float and text.
_PYTHON_KINDS = "biufSU"


def _is(value: Any, package: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(package), name, ()))


@functools.lru_cache(maxsize=256)
def is_scalar(kind: type) -> bool:
    """Whether it is one of their immutable types. A `void` is a view of an array's row."""
    if numpy := sys.modules.get("numpy"):
        if issubclass(kind, numpy.generic):
            return not issubclass(kind, numpy.void)
        return any(kind is getattr(sys.modules.get("pandas"), n, None) for n in _PANDAS_SCALARS)
    return False


def with_python_scalars(value: Any) -> Any:
    """A numpy number or string as Python's own, also inside a tuple."""
    if type(value) is tuple:
        return tuple(map(with_python_scalars, value))
    if _is(value, "numpy", "generic") and value.dtype.kind in _PYTHON_KINDS:
        return value.item()
    return value


def is_missing(value: Any) -> bool:
    """Whether it is NaT or NA, which are not equal to themselves."""
    if _is(value, "numpy", "generic"):
        return value.dtype.kind in "mM" and bool(value != value)
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NaT or value is pandas.NA)


def cells_of(value: Any) -> Any:
    """All that an array, series or frame holds, in lists. None for anything else."""
    if _is(value, "numpy", "ndarray") or _is(value, "numpy", "void"):
        return [value.shape, value.tolist()]
    if _is(value, "pandas", "Series"):
        return [value.index.tolist(), value.tolist()]
    if _is(value, "pandas", "DataFrame"):
        return value.to_dict("split")
    return None


def as_list(value: Any) -> Any:
    """The items of an array, of its row, or of a series. Anything else is left as it is."""
    if _is(value, "numpy", "void") and value.dtype.names:
        return list(value)
    is_array = _is(value, "numpy", "ndarray") and value.ndim > 0
    if is_array and value.dtype.kind in "mM":
        return list(value)
    return value.tolist() if is_array or _is(value, "pandas", "Series") else value


def as_datetime(value: Any) -> Any:
    """Their moments as Python's, with None for NaT. Anything else is left as it is."""
    if type(value) is int or "numpy" not in sys.modules:
        return value
    if is_missing(value):
        return None
    if _is(value, "numpy", "datetime64"):
        return value.astype("datetime64[us]").item()
    return value.to_pydatetime(warn=False) if _is(value, "pandas", "Timestamp") else value
