"""A job's steps in the JSON form of Flink's plan visualiser."""

import json
from typing import Any

from pyflink._ebbtide import Node, parallelism_of, strategy_of


def execution_plan(nodes: list[Node], default_parallelism: int) -> str:
    ids = {node: number for number, node in enumerate(nodes, 1)}
    counts = parallelism_of(nodes, default_parallelism)

    def describe(node: Node) -> dict[str, Any]:
        role = "Sink" if node.is_sink else "Operator" if node.inputs else "Source"
        name = node.name if role == "Operator" else f"{role}: {node.name}"
        described: dict[str, Any] = {
            "id": ids[node],
            "type": name,
            "pact": role if role == "Operator" else f"Data {role}",
            "contents": node.description or name,
            "parallelism": counts[node],
        }
        if node.inputs:
            described["predecessors"] = [
                {
                    "id": ids[each.node],
                    "ship_strategy": strategy_of(each, counts[each.node], counts[node]).upper(),
                    "side": "second",
                }
                for each in node.inputs
            ]
        return described

    return json.dumps({"nodes": list(map(describe, nodes))}, indent=2, separators=(",", " : "))
