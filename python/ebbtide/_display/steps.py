"""The picture of a job's steps, which a notebook shows for a stream or a sink."""

from typing import Protocol

from ebbtide._base.frontend import Bundle
from ebbtide._host import tracer
from ebbtide._host.graph import Node, describe
from ebbtide._transports import bridge


class ShownAsGraph:
    def _job_steps(self) -> list[Node]:
        """All the steps up to here."""
        raise NotImplementedError

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Bundle:
        names = ", ".join(node.name for node in self._job_steps())
        return {"image/svg+xml": graph_svg(self), "text/plain": f"{type(self).__name__}: {names}"}


class _HasSteps(Protocol):
    def _job_steps(self) -> list[Node]: ...


def graph_svg(subject: _HasSteps) -> str:
    """The steps up to a stream or a sink, or those of an environment's next job. Nothing runs."""
    nodes = subject._job_steps()
    graph, facts = describe(nodes, {}), tracer.node_facts(nodes)
    svg: str = bridge.call("explain", action="graph", graph=graph, facts=facts)
    return svg
