"""A job's place in its script, by which it finds its own checkpoints among the other jobs'."""

import dataclasses
import functools
import itertools
import os
from collections.abc import Iterator

from ebbtide._runtime.graph import Node
from ebbtide._values.snapshots import Snapshot

#: How `ebbtide run --restore` reaches the script.
_RESTORE_VARIABLE = "EBBTIDE_RESTORE"
_MOST_NESTING = 8
_MOST_ITEMS = 100

_restore: str | None = None
_positions = itertools.count()


@dataclasses.dataclass(frozen=True)
class JobRequest:
    #: Empty if the script gave it none.
    name: str
    nodes: list[Node]
    #: How many jobs its environment has made before.
    turn: int
    is_batch: bool
    #: All its results go to the script.
    is_query: bool
    #: It fills a cache, which a restored script gets back from its last checkpoint.
    is_resumable: bool


def next_job() -> tuple[int, str | None]:
    """How many jobs came before, and the path that the whole script is restored from."""
    global _restore, _positions
    # Taken out, so that a script which this one starts is not restored from it too.
    if given := os.environ.pop(_RESTORE_VARIABLE, None):
        _restore, _positions = given, itertools.count()
    return next(_positions), _restore


def signature_of(job: JobRequest) -> str:
    """Equal for two jobs with the same steps, inputs and constants. It is never saved."""
    import hashlib

    digest = hashlib.sha256(str(job.turn).encode())
    for node in job.nodes:
        for part in (node.name, node.site, *_constants_in(node.operation, _MOST_NESTING)):
            digest.update(part if isinstance(part, bytes) else ascii(part).encode())
    return digest.hexdigest()


def _constants_in(value: object, depth: int) -> Iterator[object]:
    if isinstance(value, str | bytes | int | float | range):
        yield value
    elif isinstance(value, Snapshot):
        yield value.pickled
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
        yield from (getattr(value, name, None) for name in ("_spec", "what"))
