"""What PyFlink's `from_collection` makes of values that do not fit their declared type."""

from typing import Any

from ebbtide._base.errors import brief, note
from ebbtide._values.conforming import conformer, exact_class, integer_bits
from pyflink.common import typeinfo
from pyflink.common.typeinfo import TypeInformation
from pyflink.common.types import Row, make_row


def conform_collection(values: list[Any], declared: TypeInformation) -> None:
    """Changes the list in place. Misfits that PyFlink takes get one note, and others an error."""
    conform = conformer(declared, "`type_info`", literal=True)
    misfits, first = 0, ""
    for index, value in enumerate(values):
        try:
            values[index] = conform(value)
        except TypeError as error:
            problem = f"Item {index} of the collection: {error}"
            try:
                values[index] = conform(_as_java_reads(value, declared, may_be_null=False))
            except TypeError:
                raise TypeError(problem) from None
            first = first or f"{problem} As in PyFlink, it becomes {brief(values[index])}."
            misfits += 1
    if misfits:
        note(first + f" In all, {misfits} items do not fit." * (misfits > 1))


def _as_java_reads(value: Any, info: TypeInformation, may_be_null: bool) -> Any:
    """An integer wraps round, and any other misfit in a row, a list or a map becomes None."""
    if isinstance(info, typeinfo.RowTypeInfo):
        return _row(value, info)
    if isinstance(info, typeinfo.TupleTypeInfo):
        return _fields(value, info.get_field_types(), may_be_null=False)
    if isinstance(info, typeinfo.SequenceTypeInfo) and isinstance(value, list | tuple):
        is_primitive = isinstance(info, typeinfo.PrimitiveArrayTypeInfo)
        return [_as_java_reads(item, info.elem_type, not is_primitive) for item in value]
    if isinstance(info, typeinfo.MapTypeInfo) and isinstance(value, dict):
        return {key: _as_java_reads(item, info.value_type, True) for key, item in value.items()}
    if exact_class(info) is int and type(value) is int and value.bit_length() < 64:
        half = 1 << integer_bits(info) - 1
        return (value + half) % (2 * half) - half
    try:
        return conformer(info, "", literal=True)(value)
    except TypeError:
        return None if may_be_null else value


def _row(value: Any, info: typeinfo.RowTypeInfo) -> Any:
    names, types = info.get_field_names(), info.get_field_types()
    if not isinstance(value, Row):
        cells = list(map(value.get, names)) if isinstance(value, dict) else value
        return _fields(cells, types, may_be_null=True)
    has_names = set(names) <= set(value._fields or ())
    cells = value.get_fields_by_names(names) if has_names else value._values
    own_names = names if has_names else value._fields
    return make_row(own_names, _fields(cells, types, may_be_null=True), value._row_kind)


def _fields(cells: Any, types: list[TypeInformation], may_be_null: bool) -> Any:
    if not isinstance(cells, tuple | list | Row) or len(cells) != len(types):
        return cells
    return [_as_java_reads(cell, info, may_be_null) for cell, info in zip(cells, types)]
