"""Python expressions that tell whether a value is in its declared type already.

Most values are, and such a test in line takes a tenth of the time of a conversion.
"""

from collections.abc import Callable, Sequence
from typing import Any

from ebbtide._values.conforming import exact_class, integer_bits
from pyflink.common import typeinfo
from pyflink.common.typeinfo import TypeInformation
from pyflink.common.types import Row, make_row

#: A wider test would take longer to compile than most jobs take to run.
_MOST_FIELDS = 64


def guard(info: TypeInformation, value: str) -> str | None:
    """True only for an immutable value that conversion would leave as it is."""
    if isinstance(info, typeinfo.TupleTypeInfo):
        fields = _field_guards(info.get_field_types(), value)
        return fields and f"type({value}) is tuple and {fields}"
    if (kind := exact_class(info)) is None:
        return None
    test = f"type({value}) is {kind.__name__}"
    return f"{test} and {value}.bit_length() < {integer_bits(info)}" if kind is int else test


def conforming(info: TypeInformation, value: str, conform: str, bind: Callable[[Any], str]) -> str:
    """An expression with the result of `conform(value)`, which calls it only if it must."""
    call = f"{conform}({value})"
    if test := guard(info, value):
        return f"{value} if {test} else {call}"
    if isinstance(info, typeinfo.RowTypeInfo) and (
        fields := _field_guards(info.get_field_types(), "cells")
    ):
        names = bind(info.get_field_names())
        return (
            f"{bind(make_row)}({names}, cells[:], {value}._row_kind)"
            f" if type({value}) is {bind(Row)} and {value}._fields in (None, {names})"
            f" and type(cells := {value}._values) is list and {fields} else {call}"
        )
    return call


def batch_checker(info: TypeInformation) -> Callable[[Sequence[Any]], bool] | None:
    """Whether all values pass the type's guard, if it has one."""
    if not (test := guard(info, "value")):
        return None
    names: dict[str, Any] = {}
    source = (
        f"def fit(values):\n for value in values:\n  if not ({test}): return False\n return True"
    )
    exec(compile(source, "<ebbtide guard>", "exec"), names)
    fit: Callable[[Sequence[Any]], bool] = names["fit"]
    return fit


def _field_guards(fields: Sequence[TypeInformation], value: str) -> str | None:
    tests = [guard(field, f"{value}[{index}]") for index, field in enumerate(fields)]
    if None in tests or len(tests) > _MOST_FIELDS:
        return None
    return " and ".join([f"len({value}) == {len(tests)}", *filter(None, tests)])
