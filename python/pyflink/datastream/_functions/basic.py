"""Functions of one stream. To emit several values, a method yields."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

from pyflink.datastream.state import (
    AggregatingState,
    AggregatingStateDescriptor,
    ListState,
    ListStateDescriptor,
    MapState,
    MapStateDescriptor,
    ReducingState,
    ReducingStateDescriptor,
    ValueState,
    ValueStateDescriptor,
)
from pyflink.datastream.time_domain import TimeDomain
from pyflink.datastream.timerservice import TimerService

#: What a generator, a returned list and a method with nothing to emit all give.
Results = Iterable[Any] | None


class KeyedStateStore(ABC):
    @abstractmethod
    def get_state(self, state_descriptor: ValueStateDescriptor) -> ValueState[Any]: ...

    @abstractmethod
    def get_list_state(self, state_descriptor: ListStateDescriptor) -> ListState[Any]: ...

    @abstractmethod
    def get_map_state(self, state_descriptor: MapStateDescriptor) -> MapState[Any, Any]: ...

    @abstractmethod
    def get_reducing_state(
        self, state_descriptor: ReducingStateDescriptor
    ) -> ReducingState[Any]: ...

    @abstractmethod
    def get_aggregating_state(
        self, state_descriptor: AggregatingStateDescriptor
    ) -> AggregatingState[Any, Any]: ...


class RuntimeContext(KeyedStateStore):
    """Where a function runs, and its keyed state."""

    @abstractmethod
    def get_task_name(self) -> str: ...

    @abstractmethod
    def get_number_of_parallel_subtasks(self) -> int: ...

    @abstractmethod
    def get_max_number_of_parallel_subtasks(self) -> int: ...

    @abstractmethod
    def get_index_of_this_subtask(self) -> int: ...

    def is_checkpointing_enabled(self) -> bool:
        """Whether checkpoints are taken regularly, so that a sink can wait for them to commit."""
        return False

    @abstractmethod
    def get_attempt_number(self) -> int: ...

    @abstractmethod
    def get_task_name_with_subtasks(self) -> str: ...

    @abstractmethod
    def get_job_parameter(self, key: str, default_value: str) -> str: ...

    @abstractmethod
    def get_metrics_group(self) -> Any: ...


class Function(ABC):
    """A job runs a copy of the function, as it was when it was attached to the stream."""

    def open(self, runtime_context: RuntimeContext) -> None:
        """Called before the first record."""

    def close(self) -> None:
        """Called after the last record, also when the job fails."""


class MapFunction(Function):
    @abstractmethod
    def map(self, value: Any) -> Any: ...


class FlatMapFunction(Function):
    @abstractmethod
    def flat_map(self, value: Any) -> Iterable[Any]: ...


class FilterFunction(Function):
    @abstractmethod
    def filter(self, value: Any) -> Any:
        """True keeps the record."""


class KeySelector(Function):
    @abstractmethod
    def get_key(self, value: Any) -> Any: ...


class ReduceFunction(Function):
    #: True promises the same result in any order and grouping, so sliding windows share their work.
    commutative = False

    @abstractmethod
    def reduce(self, value1: Any, value2: Any) -> Any:
        """Combines the result so far with the next record."""


class ReduceFunctionWrapper(ReduceFunction):
    def __init__(self, func: Callable[[Any, Any], Any]) -> None:
        if not callable(func):
            raise TypeError(f"Expected a ReduceFunction or a callable, not {func!r}.")
        self._func = func

    def reduce(self, value1: Any, value2: Any) -> Any:
        return self._func(value1, value2)


class AggregateFunction(Function):
    #: True promises the same result in any order and grouping, so sliding windows share their work.
    commutative = False

    @abstractmethod
    def create_accumulator(self) -> Any: ...

    @abstractmethod
    def add(self, value: Any, accumulator: Any) -> Any:
        """Returns the new accumulator."""

    @abstractmethod
    def get_result(self, accumulator: Any) -> Any: ...

    @abstractmethod
    def merge(self, acc_a: Any, acc_b: Any) -> Any:
        """Returns one accumulator for both. Called when a record joins two sessions."""


class TimedContext(ABC):
    @abstractmethod
    def timer_service(self) -> TimerService: ...

    @abstractmethod
    def timestamp(self) -> int:
        """The timestamp of the record or timer; the least long for a record without one."""


class KeyedContext(TimedContext):
    @abstractmethod
    def get_current_key(self) -> Any: ...


class TimerContext(KeyedContext):
    @abstractmethod
    def time_domain(self) -> TimeDomain: ...


class ProcessFunction(Function):
    class Context(TimedContext):
        """The record's time."""

    @abstractmethod
    def process_element(self, value: Any, ctx: "ProcessFunction.Context") -> Results: ...


class KeyedProcessFunction(Function):
    class Context(KeyedContext):
        """The record's key and time."""

    class OnTimerContext(Context, TimerContext):
        """The timer's key and time."""

    @abstractmethod
    def process_element(self, value: Any, ctx: "KeyedProcessFunction.Context") -> Results: ...

    def on_timer(self, timestamp: int, ctx: "KeyedProcessFunction.OnTimerContext") -> Results:
        """Called for each timer, with the state of the key that set it."""
        return None


class Partitioner(Function):
    @abstractmethod
    def partition(self, key: Any, num_partitions: int) -> int:
        """The subtask for this key, from 0."""
