"""Streams. Each call adds a step to the job, which runs when the environment executes it."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from ebbtide import _settings
from ebbtide._errors import JobError
from ebbtide._runtime.graph import Head, Input, KeyBy, Node, Transform
from ebbtide._runtime.keyed_stages import KeyedProcessStage, ReduceStage
from ebbtide._runtime.stage import Stage
from ebbtide._runtime.watermarks_stage import WatermarksStage
from ebbtide._unsupported import missing_method
from ebbtide._values.snapshots import Snapshot
from pyflink.common.execution_config import ExecutionConfig
from pyflink.common.typeinfo import TypeInformation, declared_type
from pyflink.common.watermark_strategy import WatermarkStrategy
from pyflink.datastream import functions
from pyflink.datastream._attaching import attach, mentions
from pyflink.datastream._collecting import CloseableIterator, Collected
from pyflink.datastream._rolling import ChooseRecord, CombineField
from pyflink.datastream._windowed_stream import AllWindowedStream, WindowedStream, checked_tag
from pyflink.datastream.output_tag import OutputTag
from pyflink.datastream.window import (
    CountSlidingWindowAssigner,
    CountTumblingWindowAssigner,
    WindowAssigner,
)

if TYPE_CHECKING:
    from pyflink.datastream.stream_execution_environment import StreamExecutionEnvironment

__all__ = [
    "AllWindowedStream",
    "CloseableIterator",
    "DataStream",
    "DataStreamSink",
    "KeyedStream",
    "WindowedStream",
]

Self = TypeVar("Self", bound="_Step")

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

    union = missing_method("union")
    connect = missing_method("connect")
    broadcast = missing_method("broadcast")
    shuffle = rescale = forward = rebalance
    partition_custom = missing_method("partition_custom", "With one subtask, leave it out.")
    project = missing_method("project", "Pick the fields in a `map`.")
    cache = missing_method("cache", "Keep the results of `execute_and_collect`.")
    add_sink = missing_method("add_sink", "Use `print` or `execute_and_collect`.")
    sink_to = missing_method("sink_to", "Use `print` or `execute_and_collect`.")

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

    def _keyed(self, key: KeyBy) -> "KeyedStream":
        return KeyedStream(self._env, [replace(each, key=key) for each in self._inputs])

    def _unkeyed(self) -> "DataStream":
        return DataStream(self._env, [replace(each, key=None) for each in self._inputs])


class KeyedStream(DataStream):
    """A stream whose next function has state and timers for each key."""

    def process(self, func: Any, output_type: TypeInformation | None = None) -> DataStream:
        """Takes a `KeyedProcessFunction`."""
        function = attach(func, "process", functions.KeyedProcessFunction)
        follows_clock = mentions(func, "register_processing_time_timer")
        spec = {"kind": "process", "timers": True, "followsClock": follows_clock}
        head = Head(spec, partial(KeyedProcessStage, function), stamps=True)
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
