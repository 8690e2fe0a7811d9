"""A list of values as a checkpoint's column.

Like records of plain values are split into a column for each field, by loops that run in C. That
takes a tenth of the time of pickling each `Row`. Anything else is one pickle.
"""

import io
import pickle
from collections.abc import Sequence
from itertools import chain, islice
from operator import attrgetter, itemgetter
from typing import Any

from ebbtide._bridge import Json
from ebbtide._checkpoints.pickles import PROTOCOL, pickled, unpickled
from ebbtide._values.copying import ATOMS
from pyflink.common.types import Row, RowKind, make_row

#: Deeper values are pickled, which also finds cycles.
_MOST_NESTING = 4
#: A wider record is pickled, since each field costs a column.
_MOST_FIELDS = 100


def encode_column(values: Sequence[Any]) -> Json:
    return _split(values, 0) or {"type": "pickle", "bytes": pickled(values)}


def decode_column(column: Json) -> Sequence[Any]:
    if column["type"] == "pickle":
        return unpickled(column["bytes"])
    parts = [decode_column(part) for part in column["parts"]]
    if column["type"] == "lists":
        items = iter(parts[1])
        return [list(islice(items, length)) for length in parts[0]]
    if column["type"] == "tuples":
        return list(zip(*parts))
    names, kind = column["names"], RowKind[column["rowKind"]]
    return [make_row(names, list(fields), kind) for fields in zip(*parts)]


def _split(values: Sequence[Any], depth: int) -> Json | None:
    types = set(map(type, values))
    if types <= ATOMS:
        return _atoms(values)
    if depth == _MOST_NESTING:
        return None
    if types == {list}:
        items = _split(list(chain.from_iterable(values)), depth + 1)
        return items and {"type": "lists", "parts": [_atoms(list(map(len, values))), items]}
    if types == {tuple}:
        return _by_field({"type": "tuples"}, values, depth)
    if types == {Row} and _all_share("_fields", values) and _all_share("_row_kind", values):
        label = {"type": "rows", "names": values[0]._fields, "rowKind": values[0]._row_kind.name}
        return _by_field(label, list(map(attrgetter("_values"), values)), depth)
    return None


def _all_share(attribute: str, values: Sequence[Any]) -> bool:
    found = list(map(attrgetter(attribute), values))
    return found.count(found[0]) == len(found)


def _by_field(label: Json, records: Sequence[Sequence[Any]], depth: int) -> Json | None:
    width, *others = set(map(len, records))
    if others or not 0 < width <= _MOST_FIELDS:
        return None
    parts = []
    for field in range(width):
        if not (part := _split(list(map(itemgetter(field), records)), depth + 1)):
            return None
        parts.append(part)
    return {**label, "parts": parts}


def _atoms(values: Sequence[Any]) -> Json | None:
    written = io.BytesIO()
    pickler = pickle.Pickler(written, PROTOCOL)
    # Noting which objects were met takes most of the time, and for atoms shows in no result.
    pickler.fast = True
    try:
        pickler.dump(values)
    except Exception:
        # A time's zone may be of any class.
        return None
    return {"type": "pickle", "bytes": written.getvalue()}
