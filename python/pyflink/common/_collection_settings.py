"""Reads the lists and maps that Flink writes in one setting, in YAML or in its older style."""

import re

_QUOTED = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""


def _split(text: str, separator: str) -> list[str]:
    """Cuts where the separator is outside quotes. The parts keep their quotes."""
    parts = re.findall(rf"(?:{_QUOTED}|[^{separator}])+", text)
    return [part.strip() for part in parts if part.strip()]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].replace(text[0] * 2, text[0]) if re.fullmatch(_QUOTED, text) else text


def parse_list(text: str) -> list[str]:
    """`[a, b]` or `a;b`."""
    in_brackets = re.fullmatch(r"\s*\[(.*)\]\s*", text, re.DOTALL)
    return list(map(_unquoted, _split(in_brackets[1], ",") if in_brackets else _split(text, ";")))


def parse_map(text: str, key: str) -> dict[str, str]:
    """`{a: 1, b: 2}` or `a:1,b:2`."""
    in_braces = re.fullmatch(r"\s*\{(.*)\}\s*", text, re.DOTALL)
    entries = {}
    for entry in _split(in_braces[1] if in_braces else text, ","):
        pair = re.fullmatch(rf"({_QUOTED}|[^:]+)\s*:(.*)", _unquoted(entry), re.DOTALL)
        if not pair:
            raise ValueError(f'The setting "{key}" has {entry!r} where a `name:value` belongs.')
        entries[_unquoted(pair[1])] = _unquoted(pair[2])
    return entries
