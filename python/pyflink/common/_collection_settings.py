"""Reads the lists and maps that Flink writes in one setting, in YAML or in its older style."""

import json
import re
from typing import Any

_QUOTED = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""
_YAML_ENTRY = rf"(?:{_QUOTED}|[^:]+):\s+(?:{_QUOTED}|(?!.*:\s).*[^,])"


def _split(text: str, separator: str) -> list[str]:
    """Cuts where the separator is outside quotes. The parts keep their quotes."""
    parts = re.findall(rf"(?:{_QUOTED}|[^{separator}])+", text)
    return [part.strip() for part in parts if part.strip()]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].replace(text[0] * 2, text[0]) if re.fullmatch(_QUOTED, text) else text


def _yaml_lines(text: str) -> list[str]:
    """Those that say something, without comments and margins."""
    bare = re.sub(rf"((?<![^\s\[,])(?:{_QUOTED}))|(?<!\S)#.*", lambda match: match[1] or "", text)
    return [line for line in map(str.strip, bare.splitlines()) if line not in ("", "---", "...")]


def _yaml_scalar(text: str) -> Any:
    if text in ("", "~"):
        return None
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false", "null") else text)
    except ValueError:
        return _unquoted(text)


def parse_list(text: str) -> list[Any]:
    """`[a, b]`, a line such as `- a` for each item, or `a;b`."""
    lines = _yaml_lines(text)
    if in_brackets := re.fullmatch(r"\[(.*)\]", " ".join(lines)):
        return list(map(_yaml_scalar, _split(in_brackets[1], ",")))
    if lines and all(re.match(r"-(\s|$)", line) for line in lines):
        return [_yaml_scalar(line[1:].strip()) for line in lines]
    return text.split(";") if text else []


def parse_map(text: str, key: str) -> dict[str, str]:
    """`{a: 1, b: 2}`, a line such as `a: 1` for each entry, or `a:1,b:2`."""
    lines = _yaml_lines(text)
    if in_braces := re.fullmatch(r"\s*\{(.*)\}\s*", text, re.DOTALL):
        written = _split(in_braces[1], ",")
    elif all(re.fullmatch(_YAML_ENTRY, line) for line in lines):
        written = lines
    else:
        written = _split(text, ",")
    entries = {}
    for entry in written:
        pair = re.fullmatch(rf"({_QUOTED}|[^:]+)\s*:(.*)", _unquoted(entry), re.DOTALL)
        if not pair:
            raise ValueError(f'The setting "{key}" has {entry!r} where a `name:value` belongs.')
        entries[_unquoted(pair[1])] = _unquoted(pair[2])
    return entries
