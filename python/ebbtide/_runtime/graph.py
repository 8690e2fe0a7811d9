"""A job as the API builds it: nodes that describe, with nothing running yet."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ebbtide._bridge import Json
from ebbtide._errors import call_site
from ebbtide._values.snapshots import Snapshot
from pyflink.common.typeinfo import TypeInformation

if TYPE_CHECKING:
    from ebbtide._runtime.stage import Stage, StageSetup


@dataclass(frozen=True)
class KeyBy:
    #: None puts every record under the one key 0, for `window_all`.
    selector: Snapshot[Any] | None
    key_type: TypeInformation
    site: str = field(default_factory=call_site)

    def __str__(self) -> str:
        return f'"key_by" ({self.site})'


@dataclass(frozen=True)
class Input:
    node: "Node"
    tag: str | None = None
    side: int = 0
    key: KeyBy | None = None


@dataclass(frozen=True)
class Transform:
    """A step that runs fused with its input. `function` is a snapshot, or a sink's own data."""

    kind: Literal["map", "flat_map", "filter", "process", "conform", "print", "collect", "sink"]
    function: Any = None
    #: It follows a `key_by`, so its function may use keyed state.
    keyed: bool = False


@dataclass(frozen=True)
class Head:
    """A step that the engine drives: its description for the engine, and its half in Python."""

    spec: Json
    make_stage: Callable[["StageSetup"], "Stage"]
    #: Its output has timestamps even if its input has none.
    stamps: bool = False
    #: Its two sides make one watermark as a union does, which is how Flink builds a co-group.
    unites: bool = False


@dataclass(eq=False)
class Node:
    name: str
    operation: Transform | Head
    inputs: list[Input]
    output_type: TypeInformation
    site: str = field(default_factory=call_site)
    serial: int = field(default_factory=itertools.count().__next__)
    uid: str | None = None
    has_timestamps: bool = field(init=False)

    def __post_init__(self) -> None:
        stamps = isinstance(self.operation, Head) and self.operation.stamps
        self.has_timestamps = stamps or any(each.node.has_timestamps for each in self.inputs)

    def __str__(self) -> str:
        return f'"{self.name}" ({self.site})'


def in_flow_order(last_nodes: Iterable[Node]) -> list[Node]:
    """These nodes and all that feed them, in the order in which they were made."""
    found = set(last_nodes)
    pending = list(found)
    while pending:
        upstream = {each.node for each in pending.pop().inputs} - found
        found |= upstream
        pending += upstream
    return sorted(found, key=lambda node: node.serial)


def describe(nodes: list[Node], settings: Json) -> Json:
    """The `JobGraph` of `core/graph/graph.ts`."""
    ids = {node: index for index, node in enumerate(nodes)}

    def describe_node(node: Node) -> Json:
        head = node.operation if isinstance(node.operation, Head) else None
        inputs = [
            {
                "node": ids[each.node],
                "side": 0 if head and head.unites else each.side,
                "tag": each.tag,
            }
            for each in node.inputs
        ]
        spec = head.spec if head else {"kind": "transform"}
        return {"name": node.name, "operator": spec, "inputs": inputs}

    return {"nodes": list(map(describe_node, nodes)), "settings": settings}
