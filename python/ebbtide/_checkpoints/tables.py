"""State as a checkpoint's tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ebbtide._bridge import Json
from ebbtide._checkpoints.columns import decode_column, encode_column
from ebbtide._values.keys import FrozenKey


@dataclass(frozen=True)
class Table:
    kind: str
    #: Equally long lists, by name.
    rows: dict[str, Sequence[Any]]
    name: str | None = None
    type: str | None = None


def originals(keys: Iterable[Any]) -> Sequence[Any]:
    """Frozen keys as the user gave them."""
    listed = keys if isinstance(keys, list | tuple) else list(keys)
    if FrozenKey not in set(map(type, listed)):
        return listed
    return [key.original if type(key) is FrozenKey else key for key in listed]


def encode(table: Table) -> Json:
    labels = {"kind": table.kind, "name": table.name, "type": table.type}
    columns = {name: encode_column(values) for name, values in table.rows.items()}
    return {**{name: label for name, label in labels.items() if label}, "columns": columns}


def decode(table: Json) -> Table:
    rows = {name: decode_column(column) for name, column in table["columns"].items()}
    return Table(table["kind"], rows, table.get("name"), table.get("type"))
