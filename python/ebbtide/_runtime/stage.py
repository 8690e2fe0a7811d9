"""What all stages have in common. A command of the engine calls the method of its name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ebbtide._bridge import Json, Numbers, answer
from ebbtide._runtime.chain import Chain
from ebbtide._runtime.edge import NO_TIMESTAMP, Edge
from ebbtide._runtime.graph import Node
from ebbtide._runtime.keying import KeyReader
from ebbtide._runtime.runtime_context import TaskContext
from ebbtide._runtime.state import NO_KEY, StateStore
from ebbtide._values.keys import IdTable
from ebbtide._values.snapshots import Snapshot
from pyflink.common.constants import MIN_LONG_VALUE
from pyflink.datastream.functions import Function

if TYPE_CHECKING:
    from ebbtide._runtime.job import Job


@dataclass(frozen=True)
class StageSetup:
    job: "Job"
    #: The head, or for a stage without one the transform that its inputs meet in.
    node: Node
    chain: list[Json]
    inputs: list[Edge]
    outputs: list[Edge]


class Stage:
    """By itself, a stage hands its input to its chain, with each record's key at hand."""

    #: What it emits is of the declared type already, and shared with nobody.
    emits_conformed = True
    #: A user's function decides what it emits, so that may be many values, or tagged ones.
    emits_freely = False

    def __init__(self, setup: StageSetup) -> None:
        self.job = setup.job
        self.node = setup.node
        #: The key and timestamp of the record or timer in hand.
        self.key: Any = NO_KEY
        self.timestamp = NO_TIMESTAMP
        self.input_watermark = self.output_watermark = MIN_LONG_VALUE
        self.key_ids = IdTable()
        self._outputs = setup.outputs
        self._key_readers = {
            edge: KeyReader(edge.source.key, self) for edge in setup.inputs if edge.source.key
        }
        self.store = StateStore(self) if self._key_readers else None
        self.prepare()
        self.chain = Chain(self, setup.chain)

    def prepare(self) -> None:
        """Adopts the head's functions, which open before those of its chain."""

    def adopt(self, snapshot: Snapshot[Any], operator: object, keyed: bool = False) -> Any:
        """This job's own copy of a user's function, to be opened and closed with the job."""
        function = snapshot.restore()
        if isinstance(function, Function):
            self.job.functions.add(function, self.runtime_context(operator, keyed), operator)
        return function

    def method(
        self, snapshot: Snapshot[Any], name: str, operator: object, keyed: bool = False
    ) -> Callable[..., Any]:
        """The named method of an adopted function, or the function itself if it is a plain one."""
        function = self.adopt(snapshot, operator, keyed)
        is_plain = callable(function) and not isinstance(function, Function)
        method: Callable[..., Any] = function if is_plain else getattr(function, name)
        return method

    def runtime_context(self, operator: object, keyed: bool) -> TaskContext:
        name = operator.name if isinstance(operator, Node) else self.node.name
        return TaskContext(name, self.job.parameters, self.store if keyed else None)

    def admit(self, edge: Edge) -> bytes:
        """Prepares a new batch of an input, and answers with what the engine needs of it."""
        if edge in self._key_readers:
            edge.keys = self._key_readers[edge].keys_of(edge.values)
        return _NOTHING

    def records(self, ints: Numbers, times: Numbers) -> None:
        number, first, end = ints
        edge = self.job.edges[number]
        values, timestamps = edge.values[first:end], edge.timestamps_of(first, end)
        if self.store is None:
            self.chain.emit_all(values, timestamps)
            return
        emit = self.chain.emit
        for value, self.key, timestamp in zip(values, edge.keys[first:end], timestamps):
            emit(value, timestamp)

    def watermark(self, ints: Numbers, times: Numbers) -> None:
        self.input_watermark, self.output_watermark = times

    def mark(self, ints: Numbers, times: Numbers) -> None:
        for edge in self._outputs:
            edge.mark_positions.append(len(edge.pending))

    def collect(self, ints: Numbers, times: Numbers) -> bytes:
        answers = []
        for edge in self._outputs:
            answers += [answer(edge.collect()), self.job.stages[edge.reader_stage].admit(edge)]
        return b"".join(answers)

    def stop(self) -> None:
        """The job is over, however it ended."""

    def release_keys(self, ints: Numbers, times: Numbers) -> None:
        self.key_ids.release(ints)


_NOTHING = answer()
