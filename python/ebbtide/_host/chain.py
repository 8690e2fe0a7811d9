"""Compiles the transforms behind a stage's head into one Python function.

A record goes through them depth first, as in PyFlink, with no call but the user's own. A head can
have them compiled into its own loop. No text of the user's enters the generated source: every
value is bound to a generated name.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ebbtide._base.clock import hear_sleep_in
from ebbtide._base.errors import failed_on
from ebbtide._host.contexts import SinkContext, UnkeyedContext, not_iterable
from ebbtide._host.graph import Node, Transform
from ebbtide._transports.bridge import Json
from ebbtide._values.conforming import conformer, is_immutable
from ebbtide._values.copying import detach
from ebbtide._values.guards import conforming
from ebbtide._values.keys import FrozenKey, thaw
from ebbtide._values.printing import as_collected, java_format, python_format
from pyflink.datastream.functions import SinkFunction
from pyflink.datastream.output_tag import OutputTag, tags_exist

if TYPE_CHECKING:
    from ebbtide._host.stage import Stage

#: A function that has put this many records on an edge is interrupted to pass them on.
_MOST_PENDING = 65_536
#: Python allows 20 nested blocks, so a longer chain goes on in a function of its own.
_MOST_NESTING = 8


@dataclass(frozen=True)
class _Value:
    """A variable of the generated code, and what is known of its content."""

    name: str
    producer: Node
    #: It is of the producer's declared type, and shared with nobody.
    conformed: bool
    #: One record may have become many on the way here.
    multiplied: bool
    depth: int = 0


#: In a head's loop, the line that stands for the chain. It takes `value` and `timestamp`.
EMIT = "emit"


def emitting(call: str, yields: bool) -> list[str]:
    """Lines that emit the results of a call."""
    loop = ["for value in results:", f"    {EMIT}"]
    # A false result stands for none, but an array refuses to say whether it is one.
    has_any = "if results is not None and (hasattr(results, '__iter__') or results):"
    return [f"results = {call}", *(loop if yields else [has_any, *indented(loop)])]


class Chain:
    def __init__(self, stage: "Stage", links: list[Json]) -> None:
        self._stage = stage
        self._job = stage.job
        helpers = failed_on, not_iterable, detach, thaw, FrozenKey
        self._names: dict[str, Any] = {helper.__name__: helper for helper in helpers}
        self._variables = 0
        self._unwritten: list[tuple[str, _Value, Json]] = []

        head = _Value("value", stage.node, stage.emits_conformed, stage.emits_freely)
        self._body = list(self._route(head, links, stage.emits_freely)) or ["pass"]
        if tracer := self._job.tracer:
            self._body.insert(0, f"{self._bind(tracer.tap(stage))}(value)")
        for name, value, link in self._unwritten:
            self._names[name] = self.define("value, timestamp", list(self._follow(value, link)))
        only_forwards = len(links) == 1 and "edge" in links[0] and head.conformed
        self._forwards_to: int | None = links[0]["edge"] if only_forwards else None

    @cached_property
    def emit(self) -> Callable[[Any, int], None]:
        emit: Callable[[Any, int], None] = self.define("value, timestamp", [EMIT])
        return emit

    @cached_property
    def emit_all(self) -> Callable[[Iterable[Any], Iterable[int]], None]:
        if self._forwards_to is not None:
            return self._forwarder(self._forwards_to)
        is_timed = any("timestamp" in line for line in self._body)
        each = "value, timestamp in zip(values, timestamps)" if is_timed else "value in values"
        loop = [f"for {each}:", f"    {EMIT}"]
        emit_all: Callable[..., None] = self.define("values, timestamps", loop)
        return emit_all

    def _forwarder(self, number: int) -> Callable[[Iterable[Any], Iterable[int]], None]:
        edge = self._job.edges[number]

        def emit_all(values: Iterable[Any], timestamps: Iterable[int]) -> None:
            edge.pending.extend(values)
            if edge.source.node.has_timestamps:
                edge.pending_timestamps.extend(timestamps)

        return emit_all

    def define(self, parameters: str, body: Iterable[str]) -> Any:
        """Compiles a function, with the chain in place of each line that is `EMIT`."""
        lines = [f"def chain({parameters}):"]
        for line in indented(body):
            margin, _, rest = line.rpartition(" ")
            is_emit = rest == EMIT and margin.isspace()
            lines += [f"{margin} {step}" for step in self._body] if is_emit else [line]
        exec(compile("\n".join(lines), "<ebbtide chain>", "exec"), self._names)
        return self._names.pop("chain")

    def _bind(self, value: Any) -> str:
        name = f"bound{len(self._names)}"
        self._names[name] = value
        return name

    def _variable(self) -> str:
        self._variables += 1
        return f"value{self._variables}"

    def _route(self, value: _Value, links: list[Json], may_be_tagged: bool) -> Iterator[str]:
        """Sends `(tag, value)` to that side output, or nowhere if nothing reads it."""
        main = list(self._share(value, [link for link in links if link["tag"] is None]))
        if not (may_be_tagged and tags_exist()):
            yield from main
            return
        pair, tag = value.name, self._bind(OutputTag)
        yield f"if type({pair}) is tuple and len({pair}) == 2 and isinstance({pair}[0], {tag}):"
        side = replace(value, name=self._variable(), depth=value.depth + 2)
        yield f"    {side.name} = {pair}[1]"
        for link in links:
            if link["tag"] is not None:
                yield f"    if {pair}[0].tag_id == {self._bind(link['tag'])}:"
                yield from indented(self._follow(side, link), 2)
        if main:
            yield "else:"
            yield from indented(main)

    def _share(self, value: _Value, links: list[Json]) -> Iterator[str]:
        """Each of several readers gets a copy of its own."""
        if len(links) > 1 and is_immutable(value.producer.output_type):
            value = yield from self._conformed(value)
        elif len(links) > 1:
            for link in links:
                copy = yield from self._conformed(replace(value, conformed=False))
                yield from self._follow(copy, link)
            return
        for link in links:
            yield from self._follow(value, link)

    def _conformed(self, value: _Value, declared: Node | None = None) -> Any:
        if value.conformed and declared is None:
            return value
        node = declared or value.producer
        conform = self._bind(conformer(node.output_type, "`output_type`"))
        result = replace(value, name=self._variable(), producer=node, conformed=True)
        converted = conforming(node.output_type, value.name, conform, self._bind)
        yield from self._guarded([f"{result.name} = {converted}"], node, value)
        return result

    def _guarded(self, lines: Iterable[str], node: Node, record: _Value) -> Iterator[str]:
        yield "try:"
        yield from indented(lines)
        yield "except Exception as error:"
        yield f"    raise failed_on(error, {self._bind(node)}, {record.name}) from None"

    def _follow(self, value: _Value, link: Json) -> Iterator[str]:
        if value.depth > _MOST_NESTING:
            rest = self._bind(None)
            self._unwritten.append((rest, replace(value, name="value", depth=0), link))
            yield f"{rest}({value.name}, timestamp)"
        elif "edge" in link:
            yield from self._leave(value, link["edge"])
        else:
            yield from self._transform(value, self._job.nodes[link["node"]], link["next"])

    def _leave(self, value: _Value, number: int) -> Iterator[str]:
        edge = self._job.edges[number]
        value = yield from self._conformed(value)
        pending = self._bind(edge.pending)
        yield f"{pending}.append({value.name})"
        if edge.source.node.has_timestamps:
            yield f"{self._bind(edge.pending_timestamps)}.append(timestamp)"
        if value.multiplied:
            yield f"if len({pending}) >= {_MOST_PENDING}: {self._bind(self._job.catch_up)}()"

    def _transform(self, value: _Value, node: Node, links: list[Json]) -> Iterator[str]:
        step = node.operation
        assert isinstance(step, Transform)
        if tracer := self._job.tracer:
            yield f"{self._bind(tracer.counter(self._job.nodes.index(node)))}()"
        if step.kind == "conform":
            value = yield from self._conformed(value, node)
            yield from self._share(value, links)
        elif step.kind == "route":
            value = yield from self._conformed(value)
            yield from self._distribute(value, node, step.function, links)
        elif step.kind == "print":
            yield from self._print(value, node, step.function)
        elif step.kind == "collect":
            value = yield from self._conformed(value)
            convert = as_collected(value.producer.output_type)
            result = f"{self._bind(convert)}({value.name})" if convert else value.name
            yield f"{self._bind(self._job.after_checkpoint(step.function))}({result})"
        elif step.kind == "sink":
            yield from self._sink(value, node, step.function)
        else:
            yield from self._call(value, node, step, links)

    def _distribute(
        self, value: _Value, node: Node, route: Any, links: list[Json]
    ) -> Iterator[str]:
        if route.strategy == "broadcast":
            yield from self._share(value, links)
            return
        target, sent = (
            self._variable(),
            replace(value, name=self._variable(), depth=value.depth + 1),
        )
        choose = self._bind(route.chooser(self._stage))
        yield from self._guarded([f"{target}, {sent.name} = {choose}({value.name})"], node, value)
        for link in links:
            yield f"if {target} == {int(link['tag'])}:"
            yield from indented(list(self._follow(sent, link)) or ["pass"])

    def _call(self, value: _Value, node: Node, step: Transform, links: list[Json]) -> Iterator[str]:
        method = "process_element" if step.kind == "process" else step.kind
        function = self._bind(self._stage.method(step.function, method, node, step.keyed))
        call = f"{function}({value.name})"
        result = replace(value, name=self._variable(), producer=node, conformed=False)

        if step.kind == "map":
            yield from self._guarded([f"{result.name} = {call}"], node, value)
            yield from self._route(replace(result, depth=value.depth + 1), links, True)
        elif step.kind == "filter":
            kept = replace(value, depth=value.depth + 2)
            rest = list(self._share(kept, links)) or ["pass"]
            yield from self._guarded([f"if {call}:", *indented(rest)], node, value)
        else:
            results = self._variable()
            if step.kind == "process":
                context = self._bind(UnkeyedContext(self._stage))
                yield f"{context}.record_timestamp = timestamp"
                call = f"{function}({value.name}, {context})"
            each = replace(result, multiplied=True, depth=value.depth + 3)
            loop = [
                f"{results} = {call}",
                *[f"if not (hasattr({results}, '__iter__') or {results}): {results} = ()"]
                * (step.kind == "process"),
                f"try: {results} = iter({results})",
                f"except TypeError: raise not_iterable({results}, {method!r}) from None",
                f"for {result.name} in {results}:",
                *indented(list(self._route(each, links, True)) or ["pass"]),
            ]
            yield from self._guarded(loop, node, value)

    def _sink(self, value: _Value, node: Node, sink: Any) -> Iterator[str]:
        hear_sleep_in(sink)
        if isinstance(sink, SinkFunction):
            self._job.functions.add(sink, self._stage.runtime_context(node, keyed=False), node)
        value = yield from self._conformed(value)
        invoke, arguments = getattr(sink, "invoke", sink), value.name
        if isinstance(sink, SinkFunction) and len(inspect.signature(invoke).parameters) > 1:
            context = self._bind(SinkContext(self._stage))
            yield f"{context}.record_timestamp = timestamp"
            arguments += f", {context}"
        yield from self._guarded([f"{self._bind(invoke)}({arguments})"], node, value)

    def _print(self, value: _Value, node: Node, label: str | None) -> Iterator[str]:
        labels = [label] * bool(label) + [node.subtask + 1] * (node.parallelism != 1)
        prefix = ":".join(map(str, labels)) + "> " * bool(labels)
        declared = value.producer.output_type
        text = python_format(declared)
        if text is None:
            value = yield from self._conformed(value)
        line = f"{self._bind(prefix)} + {self._bind(text or java_format(declared))}({value.name})"
        result = self._variable()
        yield from self._guarded([f"{result} = {line}"], value.producer, value)
        yield f"{self._bind(self._job.lines.add)}({result})"


def indented(lines: Iterable[str], levels: int = 1) -> Iterator[str]:
    return ("    " * levels + line for line in lines)
