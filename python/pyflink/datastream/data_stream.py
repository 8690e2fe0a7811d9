"""Streams. Each call adds a step to the job, which runs when the environment executes it."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

from ebbtide import _settings
from ebbtide._errors import JobError, UnsupportedError
from ebbtide._runtime.graph import Head, Input, KeyBy, Node, Transform
from ebbtide._runtime.keyed_stages import ProcessStage, ReduceStage
from ebbtide._runtime.stage import Stage
from ebbtide._runtime.watermarks_stage import WatermarksStage
from ebbtide._unsupported import missing_method
from ebbtide._values.snapshots import Snapshot
from pyflink.common.execution_config import ExecutionConfig
from pyflink.common.typeinfo import TypeInformation, declared_type
from pyflink.common.watermark_strategy import WatermarkStrategy
from pyflink.datastream import functions
from pyflink.datastream._attaching import attach, check_function, process_spec
from pyflink.datastream._collecting import CloseableIterator, Collected
from pyflink.datastream._connected_streams import (
    BroadcastConnectedStream,
    BroadcastStream,
    ConnectedStreams,
)
from pyflink.datastream._joined_streams import (
    IntervalJoin,
    PairedStreams,
    WindowedCoGroup,
    WindowedJoin,
)
from pyflink.datastream._rolling import ChooseRecord, CombineField
from pyflink.datastream._windowed_stream import AllWindowedStream, WindowedStream, checked_tag
from pyflink.datastream.connectors.base import Sink
from pyflink.datastream.output_tag import OutputTag
from pyflink.datastream.state import MapStateDescriptor
from pyflink.datastream.window import (
    CountSlidingWindowAssigner,
    CountTumblingWindowAssigner,
    WindowAssigner,
)

if TYPE_CHECKING:
    from pyflink.datastream.stream_execution_environment import StreamExecutionEnvironment

__all__ = [
    "AllWindowedStream",
    "BroadcastConnectedStream",
    "BroadcastStream",
    "CloseableIterator",
    "ConnectedStreams",
    "DataStream",
    "DataStreamSink",
    "KeyedStream",
    "WindowedStream",
]

Self = TypeVar("Self", bound="_Step")
Stream = TypeVar("Stream", bound="DataStream")

#: An exchange with no function of its own: it checks and copies records, and may key them.
_EXCHANGE = Head({"kind": "process", "timers": False}, Stage)
_FUNCTION_KINDS = {
    "map": ("Map", functions.MapFunction),
    "flat_map": ("FlatMap", functions.FlatMapFunction),
    "filter": ("Filter", functions.FilterFunction),
}


class _Step:
    """The settings of the step that made a stream, or of a sink."""

    _node: Node

    def name(self: Self, name: str) -> Self:
        """Error messages call the step by this name."""
        self._node.name = name
        return self

    def uid(self: Self, uid: str) -> Self:
        self._node.uid = uid
        return self

    def set_parallelism(self: Self, parallelism: int) -> Self:
        _settings.check_parallelism(parallelism)
        return self

    def _for_a_cluster(self: Self, *args: Any, **kwargs: Any) -> Self:
        """Only says how a cluster lays the job out, so it has no effect here."""
        return self

    set_uid_hash = set_description = slot_sharing_group = disable_chaining = _for_a_cluster


class DataStreamSink(_Step):
    def __init__(self, node: Node) -> None:
        self._node = node


class DataStream(_Step):
    def __init__(self, env: "StreamExecutionEnvironment", inputs: list[Input]) -> None:
        self._env = env
        #: Where the records come from. Several inputs are a union.
        self._inputs = inputs
        self._node = inputs[0].node

    def get_name(self) -> str:
        return self._node.name

    def get_type(self) -> TypeInformation:
        return self._node.output_type

    def get_execution_environment(self) -> "StreamExecutionEnvironment":
        return self._env

    def get_execution_config(self) -> ExecutionConfig:
        return self._env.get_config()

    set_max_parallelism = force_non_parallel = _Step._for_a_cluster
    set_buffer_timeout = start_new_chain = _Step._for_a_cluster

    def map(
        self,
        func: functions.MapFunction | Callable[[Any], Any],
        output_type: TypeInformation | None = None,
    ) -> "DataStream":
        return self._call("map", func, output_type)

    def flat_map(
        self,
        func: functions.FlatMapFunction | Callable[[Any], Any],
        output_type: TypeInformation | None = None,
    ) -> "DataStream":
        return self._call("flat_map", func, output_type)

    def filter(self, func: functions.FilterFunction | Callable[[Any], Any]) -> "DataStream":
        return self._call("filter", func, self.get_type())

    def process(self, func: Any, output_type: TypeInformation | None = None) -> "DataStream":
        """Takes a `ProcessFunction`, which sees time and can emit to side outputs."""
        if isinstance(func, functions.KeyedProcessFunction):
            raise TypeError("A KeyedProcessFunction needs a key. Call `key_by` before `process`.")
        function = attach(func, "process", functions.ProcessFunction)
        return self._then("PROCESS", Transform("process", function), output_type)

    def key_by(
        self,
        key_selector: functions.KeySelector | Callable[[Any], Any],
        key_type: TypeInformation | None = None,
    ) -> "KeyedStream":
        """Keys compare by value, and may be of any type."""
        selector = attach(key_selector, "key_by", functions.KeySelector, or_callable=True)
        return self._keyed(KeyBy(selector, declared_type(key_type)))

    def window_all(self, window_assigner: WindowAssigner[Any, Any]) -> AllWindowedStream:
        return AllWindowedStream(self._keyed(KeyBy(None, declared_type(None))), window_assigner)

    def assign_timestamps_and_watermarks(
        self, watermark_strategy: WatermarkStrategy
    ) -> "DataStream":
        strategy = checked_strategy(watermark_strategy)
        assigner, supplier = strategy._timestamp_assigner, strategy._supplier
        make_stage = partial(
            WatermarksStage,
            None if assigner is None else Snapshot(assigner),
            None if supplier is None else Snapshot(supplier),
        )
        head = Head(strategy._spec, make_stage, stamps=assigner is not None)
        return self._unkeyed()._then("Timestamps/Watermarks", head, self.get_type())

    def union(self, *streams: "DataStream") -> "DataStream":
        """All records of all the streams. Its watermark is the least of theirs."""
        inputs = self._unkeyed()._inputs
        for stream in map(self._of_this_job, streams):
            if stream.get_type() != self.get_type():
                raise TypeError(
                    f"A union needs streams of one type, not {self.get_type()!r} and "
                    f"{stream.get_type()!r}. Declare the same type for both, or use `connect`."
                )
            inputs += stream._unkeyed()._inputs
        return DataStream(self._env, inputs)

    @overload
    def connect(self, ds: "DataStream") -> ConnectedStreams: ...

    @overload
    def connect(self, ds: BroadcastStream) -> BroadcastConnectedStream: ...

    def connect(self, ds: Any) -> Any:
        if isinstance(ds, BroadcastStream):
            return BroadcastConnectedStream(self, ds, ds.broadcast_state_descriptors)
        return ConnectedStreams(self, self._of_this_job(ds))

    def broadcast(
        self,
        broadcast_state_descriptor: MapStateDescriptor | None = None,
        *other_broadcast_state_descriptors: MapStateDescriptor,
    ) -> Any:
        """With descriptors, gives a `BroadcastStream` to pass to another stream's `connect`."""
        if broadcast_state_descriptor is None:
            return self.rebalance()
        descriptors = [broadcast_state_descriptor, *other_broadcast_state_descriptors]
        return BroadcastStream(self._unkeyed(), descriptors)

    def join(self, other: "DataStream") -> PairedStreams[WindowedJoin]:
        """Pairs the records that share a key and a window."""
        return PairedStreams(WindowedJoin, self, self._of_this_job(other))

    def co_group(self, other: "DataStream") -> PairedStreams[WindowedCoGroup]:
        """Gives a function both streams' records for each key and window."""
        return PairedStreams(WindowedCoGroup, self, self._of_this_job(other))

    def add_sink(
        self, sink_func: functions.SinkFunction[Any] | Callable[[Any], object]
    ) -> DataStreamSink:
        """The job calls this very object, not a copy, so it can gather results."""
        if not isinstance(sink_func, functions.SinkFunction):
            check_function(sink_func, "add_sink", functions.SinkFunction, or_callable=True)
        elif type(sink_func).invoke is functions.SinkFunction.invoke:
            raise UnsupportedError("a sink written in Java", "Extend SinkFunction, with `invoke`.")
        return self._sink("Sink", Transform("sink", sink_func))

    def sink_to(self, sink: Sink) -> DataStreamSink:
        if not isinstance(sink, Sink):
            raise TypeError(
                f"`sink_to` needs a Sink, not {sink!r}. A SinkFunction goes to `add_sink`."
            )
        return self._sink(type(sink).__name__, Transform("sink", sink._function(self.get_type())))

    def rebalance(self) -> "DataStream":
        """With one subtask, every way of repartitioning keeps the records in their order."""
        return self._then("Rebalance", _EXCHANGE, self.get_type())

    def get_side_output(self, output_tag: OutputTag) -> "DataStream":
        tag = checked_tag(output_tag)
        side = DataStream(self._env, [Input(self._node, tag.tag_id)])
        return side._then(f"Side output {tag.tag_id}", Transform("conform"), tag.type_info)

    def print(self, sink_identifier: str | None = None) -> DataStreamSink:
        """Writes each record to standard output, in Java's notation if its type is declared."""
        prefix = f"{sink_identifier}> " if sink_identifier else ""
        return self._sink("Print to Std. Out", Transform("print", prefix))

    def execute_and_collect(
        self, job_execution_name: str | None = None, limit: int | None = None
    ) -> Any:
        """Runs the job. Gives an iterator of this stream's records, or with a limit a list."""
        if limit is not None and limit < 1:
            raise JobError(f"The limit is {limit}, but must be at least 1.")
        collected = Collected(limit)
        self._sink("Collect", Transform("collect", collected.add))
        job = self._env._take_job()
        return CloseableIterator(job, collected) if limit is None else collected.run(job)

    shuffle = rescale = forward = rebalance
    partition_custom = missing_method("partition_custom", "With one subtask, leave it out.")
    project = missing_method("project", "Pick the fields in a `map`.")
    cache = missing_method("cache", "Keep the results of `execute_and_collect`.")

    def _call(
        self, kind: Literal["map", "flat_map", "filter"], func: Any, output_type: Any
    ) -> "DataStream":
        name, function_class = _FUNCTION_KINDS[kind]
        function = attach(func, kind, function_class, or_callable=True)
        if not isinstance(self, KeyedStream):
            return self._then(name, Transform(kind, function), output_type)
        keyed = self._then(name, _EXCHANGE, self.get_type())
        return keyed._then(name, Transform(kind, function, keyed=True), output_type)

    def _then(self, name: str, operation: Transform | Head, output_type: Any) -> "DataStream":
        node = Node(name, operation, self._inputs, declared_type(output_type))
        self._env._steps.append(node)
        return DataStream(self._env, [Input(node)])

    def _sink(self, name: str, sink: Transform) -> DataStreamSink:
        return DataStreamSink(self._unkeyed()._then(name, sink, None)._node)

    @property
    def _is_keyed(self) -> bool:
        return self._inputs[0].key is not None

    def _of_this_job(self, other: "DataStream") -> "DataStream":
        if not isinstance(other, DataStream):
            raise TypeError(f"Expected a DataStream, not {other!r}.")
        if other._env is not self._env:
            raise JobError(
                "The streams are of different environments. Make both from the same one."
            )
        return other

    def _beside(self: Stream, other: "DataStream") -> Stream:
        """Both streams as the two sides of the next step."""
        second = [replace(each, side=1) for each in self._of_this_job(other)._inputs]
        return type(self)(self._env, self._inputs + second)

    def _keyed(self, key: KeyBy) -> "KeyedStream":
        return KeyedStream(self._env, [replace(each, key=key) for each in self._inputs])

    def _unkeyed(self) -> "DataStream":
        return DataStream(self._env, [replace(each, key=None) for each in self._inputs])


class KeyedStream(DataStream):
    """A stream whose next function has state and timers for each key."""

    def process(self, func: Any, output_type: TypeInformation | None = None) -> DataStream:
        """Takes a `KeyedProcessFunction`."""
        function = attach(func, "process", functions.KeyedProcessFunction)
        head = Head(process_spec(func, True), partial(ProcessStage, function), stamps=True)
        return self._then("KEYED PROCESS", head, output_type)

    def reduce(self, func: functions.ReduceFunction | Callable[[Any, Any], Any]) -> DataStream:
        """Emits the key's result so far for every record."""
        function = attach(func, "reduce", functions.ReduceFunction, or_callable=True)
        head = Head({"kind": "process", "timers": False}, partial(ReduceStage, function))
        return self._then("Reduce", head, self.get_type())

    def sum(self, position_to_sum: int | str = 0) -> DataStream:
        return self.reduce(CombineField(position_to_sum, operator.add))

    def min(self, position_to_min: int | str = 0) -> DataStream:
        return self.reduce(CombineField(position_to_min, min))

    def max(self, position_to_max: int | str = 0) -> DataStream:
        return self.reduce(CombineField(position_to_max, max))

    def min_by(self, position_to_min_by: int | str = 0) -> DataStream:
        return self.reduce(ChooseRecord(position_to_min_by, min))

    def max_by(self, position_to_max_by: int | str = 0) -> DataStream:
        return self.reduce(ChooseRecord(position_to_max_by, max))

    def interval_join(self, other: "KeyedStream") -> IntervalJoin:
        """Pairs the records that share a key and are close in event time."""
        if not isinstance(self._of_this_job(other), KeyedStream):
            raise TypeError("An interval join needs two keyed streams. Call `key_by` on both.")
        return IntervalJoin(self._beside(other))

    def window(self, window_assigner: WindowAssigner[Any, Any]) -> WindowedStream:
        return WindowedStream(self, window_assigner)

    def count_window(self, size: int, slide: int = 0) -> WindowedStream:
        """Only full windows fire, also when they slide."""
        if slide == 0:
            return self.window(CountTumblingWindowAssigner(size))
        return self.window(CountSlidingWindowAssigner(size, slide))

    def rebalance(self) -> DataStream:
        raise JobError("A keyed stream is partitioned by its key. Repartition before `key_by`.")

    shuffle = rescale = forward = rebalance


def checked_strategy(strategy: WatermarkStrategy) -> WatermarkStrategy:
    if not isinstance(strategy, WatermarkStrategy):
        raise TypeError(
            "Expected a WatermarkStrategy, such as `WatermarkStrategy.no_watermarks()`, not "
            f"{strategy!r}."
        )
    return strategy
