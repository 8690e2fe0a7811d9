"""A job's place in its script, by which it finds its own checkpoints among the other jobs'."""

import dataclasses
import functools
import itertools
import os
from collections.abc import Iterator

from ebbtide._host.graph import Node
from ebbtide._values.snapshots import Snapshot

#: How `ebbtide run --restore` reaches the script.
_RESTORE_VARIABLE = "EBBTIDE_RESTORE"
_MOST_NESTING = 8
_MOST_ITEMS = 100

_restore: str | None = None
_positions = itertools.count()
_script = 0


@dataclasses.dataclass(frozen=True)
class JobRequest:
    #: Empty if the script gave it none.
    name: str
    #: What it is called if `pipeline.name` is not set either.
    default_name: str
    nodes: list[Node]
    #: How many jobs its environment has made before.
    turn: int
    is_batch: bool
    #: All its results go to the script.
    is_query: bool
    #: It fills a cache, which a restored script gets back from its last checkpoint.
    is_resumable: bool


def next_job() -> tuple[int, int, str | None]:
    """Which script this is, how many jobs it has made, and the path that it is restored from."""
    global _restore, _positions, _script
    # Taken out, so that a script which this one starts is not restored from it too.
    if given := os.environ.pop(_RESTORE_VARIABLE, None):
        _restore, _positions, _script = given, itertools.count(), _script + 1
    return _script, next(_positions), _restore


def digests_of(nodes: list[Node]) -> tuple[str, str]:
    """Of a job's steps, sources and sinks, and of those with the values in its functions."""
    import hashlib

    outline, functions = hashlib.sha256(), hashlib.sha256()
    for node in nodes:
        for part in (node.name, node.site, *_constants_in(node.operation, _MOST_NESTING)):
            if isinstance(part, Snapshot):
                functions.update(part.pickled)
            else:
                outline.update(ascii(part).encode())
    return outline.hexdigest(), outline.hexdigest() + functions.hexdigest()


def _constants_in(value: object, depth: int) -> Iterator[object]:
    if isinstance(value, str | bytes | int | float | range | Snapshot):
        yield value
    elif depth > 0 and value is not None:
        for part in itertools.islice(_parts_of(value), _MOST_ITEMS):
            yield from _constants_in(part, depth - 1)


def _parts_of(value: object) -> Iterator[object]:
    """It only looks into descriptions. Other objects may have changed while a job ran."""
    if isinstance(value, list | tuple):
        yield len(value)
        yield from value
    elif isinstance(value, dict):
        yield from value.values()
    elif isinstance(value, functools.partial):
        yield from value.args
    elif dataclasses.is_dataclass(value) and not isinstance(value, type | Node):
        yield from (getattr(value, field.name, None) for field in dataclasses.fields(value))
    else:
        # What a connector's writer, or a table job, was told to do.
        yield from (getattr(value, name, None) for name in ("_definition", "what"))
