"""What an editor asks while the user types: completions, and help on a name."""

import builtins
import inspect
import keyword
import re
from typing import Any

_NAME_BEFORE = re.compile(r"(?<![\w.)\]'\"])(?:([^\W\d][\w.]*)\.)?(\w*)$")


def look_up(dotted: str, names: dict[str, Any]) -> Any:
    first, *attributes = dotted.split(".")
    if first not in names and not hasattr(builtins, first):
        raise NameError(f"name {first!r} is not defined")
    value = names[first] if first in names else getattr(builtins, first)
    for attribute in attributes:
        value = getattr(value, attribute)
    return value


def completions(before: str, names: dict[str, Any]) -> tuple[list[str], int]:
    """What may finish the name at the end of the text, and how much of it is typed."""
    found = _NAME_BEFORE.search(before.rpartition("\n")[2])
    if not found:
        return [], 0
    owner, typed = found.groups()
    try:
        known = dir(look_up(owner, names)) if owner else [*names, *dir(builtins), *keyword.kwlist]
    except Exception:
        known = []
    shown = {name for name in known if name.startswith(typed) and (typed or name[0] != "_")}
    return sorted(shown), len(typed)


def help_at(code: str, cursor: int, names: dict[str, Any]) -> str | None:
    """On the name under the cursor, or else on the call that the cursor is in."""
    end = cursor + len(re.split(r"\W", code[cursor:], maxsplit=1)[0])
    for before in (code[:end], code[:cursor].rpartition("(")[0]):
        name = re.split(r"[^\w.]", before)[-1]
        try:
            return describe(name, look_up(name, names))
        except Exception:
            continue
    return None


def describe(name: str, value: Any) -> str:
    try:
        heading = f"{name}{inspect.signature(value)}"
    except (TypeError, ValueError):
        heading = f"{name}: {type(value).__name__}"
    return f"{heading}\n\n{inspect.getdoc(value) or ''}".rstrip()
