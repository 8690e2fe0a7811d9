"""Reads a cell: Python, among which lines for magics and the shell may stand."""

import ast
import re
import textwrap

#: The name by which a cell's code reaches its `Magics`.
MAGICS = "__magics__"

_CELL_MAGIC = re.compile(r"\s*%%(\S+)[ \t]*(.*)\n?")
_ESCAPED = re.compile(r"(\s*(?:[\w., ]+=\s*)?)(%|!)(.*)", re.DOTALL)
_BARE_PIP = re.compile(r"(\s*)(pip3? .*)", re.DOTALL)
_HELP = re.compile(r"(\s*)(?:\?{1,2}([\w.]+)|([\w.]+)\?{1,2})\s*")


def split_cell_magic(source: str) -> tuple[str, str, str] | None:
    """Its name, the rest of its line, and its body."""
    found = _CELL_MAGIC.match(source)
    return (found[1], found[2].strip(), source[found.end() :]) if found else None


def parse(source: str, filename: str) -> ast.Module:
    """Only a line that Python refuses is taken for a magic, so a `%` in a string stays as it is."""
    lines = (textwrap.dedent(source) if source.lstrip("\n")[:1].isspace() else source).split("\n")
    while True:
        try:
            return ast.parse("\n".join(lines), filename)
        except SyntaxError as error:
            if not _rewrite(lines, (error.lineno or 0) - 1):
                raise


def _rewrite(lines: list[str], at: int) -> bool:
    if not 0 <= at < len(lines):
        return False
    end = at + 1
    while end < len(lines) and lines[end - 1].endswith("\\"):
        end += 1
    call = _as_call(" ".join(line.removesuffix("\\") for line in lines[at:end]))
    if call:
        lines[at:end] = [call] + [""] * (end - at - 1)
    return call is not None


def _as_call(line: str) -> str | None:
    if found := _ESCAPED.fullmatch(line):
        return f"{found[1]}{MAGICS}.{'line' if found[2] == '%' else 'command'}({found[3]!r})"
    if found := _BARE_PIP.fullmatch(line):
        return f"{found[1]}{MAGICS}.command({found[2]!r})"
    if found := _HELP.fullmatch(line):
        return f"{found[1]}{MAGICS}.line({'pinfo ' + (found[2] or found[3])!r})"
    return None


def is_silenced(source: str, last: ast.stmt) -> bool:
    """A semicolon after the last expression keeps its value from showing."""
    line = source.split("\n")[(last.end_lineno or 1) - 1]
    return line.encode(errors="replace")[last.end_col_offset :].lstrip().startswith(b";")
