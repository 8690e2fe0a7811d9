"""Results as a table."""

import dataclasses
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from ebbtide._base.frontend import Bundle

#: Of a longer table, this many rows show: half from its start and half from its end.
_MOST_ROWS = 20
_MOST_COLUMNS = 50
_MOST_CHARACTERS = 200
_GAP = "…"
# Jupyter and nbconvert would typeset whatever lies between two dollar signs.
_NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def require_pandas() -> Any:
    try:
        return import_module("pandas")
    except ModuleNotFoundError as error:
        if error.name != "pandas":
            raise
        advice = "`to_pandas` needs pandas. In a notebook, run `%pip install pandas` first."
        raise ModuleNotFoundError(advice) from None


@dataclasses.dataclass(frozen=True)
class ResultTable:
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    text: Callable[[Any], str] = str
    #: Follows the number of rows, under the table.
    note: str = ""

    def to_pandas(self) -> Any:
        return require_pandas().DataFrame(list(map(list, self.rows)), columns=list(self.columns))

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Bundle:
        header, body = _clipped(self.columns, str), self._shown_rows()
        count = len(self.rows)
        caption = " ".join(filter(None, [f"{count:,} row{'' if count == 1 else 's'}.", self.note]))
        return {
            "text/plain": _as_text(header, body, caption),
            "text/html": _as_html(header, body, caption),
        }

    def _shown_rows(self) -> list[list[str]]:
        rows, half = self.rows, _MOST_ROWS // 2
        if len(rows) <= _MOST_ROWS:
            return [_clipped(row, self.text) for row in rows]
        ends = [_clipped(rows[index], self.text) for index in range(-half, half)]
        return [*ends[half:], [_GAP] * len(ends[0]), *ends[:half]]


def table_of(records: Sequence[Any], note: str = "") -> ResultTable:
    """A column for each field, if the records have fields of one kind. Otherwise just `value`."""
    kinds = set(map(type, records))
    if all(issubclass(kind, dict) for kind in kinds) and any(records):
        keys = list(dict.fromkeys(key for record in records for key in record))
        rows = _Rows(records, lambda record: [record.get(key) for key in keys])
        return ResultTable(list(map(str, keys)), rows, note=note)
    if len(kinds) == 1 and dataclasses.is_dataclass(records[0]):
        names = [field.name for field in dataclasses.fields(records[0])]
        rows = _Rows(records, lambda record: [getattr(record, name) for name in names])
        return ResultTable(names, rows, note=note)
    if all(map(_has_positions, kinds)) and len(set(map(len, records))) == 1 and len(records[0]):
        fields = getattr(records[0], "_fields", None)
        if kinds <= {tuple, list} or all(getattr(r, "_fields", None) == fields for r in records):
            columns = fields or [f"f{index}" for index in range(len(records[0]))]
            return ResultTable(columns, records, note=note)
    return ResultTable(["value"], _Rows(records, lambda record: [record]), note=note)


def _has_positions(kind: type) -> bool:
    from pyflink.common.types import Row

    return issubclass(kind, tuple | list | Row)


class _Rows(Sequence[Sequence[Any]]):
    """Takes a record apart only if its row is looked at."""

    def __init__(self, records: Sequence[Any], cells: Callable[[Any], list[Any]]) -> None:
        self._records = records
        self._cells = cells

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, index: Any) -> Any:
        return self._cells(self._records[index])


class Results(list[Any]):
    """A job's records: a list that a notebook shows as a table."""

    def to_pandas(self) -> Any:
        """A `DataFrame` with a column for each field. PyFlink has no such method."""
        return table_of(self).to_pandas()

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Bundle:
        return table_of(self)._repr_mimebundle_()


def _clipped(values: Sequence[Any], text: Callable[[Any], str]) -> list[str]:
    cells = [text(value) for value in list(values)[:_MOST_COLUMNS]]
    cells = [c if len(c) <= _MOST_CHARACTERS else c[:_MOST_CHARACTERS] + _GAP for c in cells]
    return cells + [_GAP] * (len(values) > _MOST_COLUMNS)


def _as_text(header: list[str], body: list[list[str]], caption: str) -> str:
    rows = [[c if c.isprintable() else repr(c)[1:-1] for c in row] for row in [header, *body]]
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([*lines, caption])


def _as_html(header: list[str], body: list[list[str]], caption: str) -> str:
    from html import escape

    def row(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"

    return (
        f'<div class="{_NOT_MATHEMATICS}"><table>\n<thead>{row("th", header)}</thead>'
        f"<tbody>{''.join(row('td', cells) for cells in body)}</tbody></table>"
        f"<p>{escape(caption)}</p></div>"
    )
