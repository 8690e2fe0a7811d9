"""PyFlink hands on copies, so a change to a record after it was emitted shows nowhere else."""

import copy
import datetime
import operator
from decimal import Decimal
from typing import Any

from ebbtide._values.scientific import is_scalar
from pyflink.common.types import Row, make_row

#: Immutable types with nothing inside them.
ATOMS = frozenset(
    {str, int, float, bool, type(None), bytes, complex, Decimal, range}
    | {datetime.date, datetime.time, datetime.datetime, datetime.timedelta}
)


def detach(value: Any) -> Any:
    """A value that shares nothing mutable with `value`. An immutable one is not copied."""
    kind = type(value)
    if kind in ATOMS:
        return value
    if kind is tuple or kind is dict:
        # Flat ones are the usual records.
        for item in value if kind is tuple else value.values():
            if type(item) not in ATOMS:
                break
        else:
            return value if kind is tuple else value.copy()
    try:
        return _copy(value)
    except RecursionError:
        return _copy_object(value)


def _copy(value: Any) -> Any:
    kind = type(value)
    if kind is tuple:
        if ATOMS.issuperset(map(type, value)):
            return value
        items = _copy_items(value)
        return value if all(map(operator.is_, items, value)) else tuple(items)
    if kind is list:
        return _copy_items(value)
    if kind is dict:
        if ATOMS.issuperset(map(type, value.values())):
            return value.copy()
        return dict(zip(value, _copy_items(value.values())))
    if kind is Row:
        return make_row(value._fields, _copy_items(value._values), value._row_kind)
    return _copy_object(value)


def _copy_items(items: Any) -> list[Any]:
    return [item if type(item) in ATOMS else _copy(item) for item in items]


def _copy_object(value: Any) -> Any:
    kind: type = type(value)
    if is_scalar(kind):
        return value
    try:
        return copy.deepcopy(value)
    except TypeError:
        # It holds a lock, a file or the like. PyFlink would fail; we pass it on as it is.
        return value
