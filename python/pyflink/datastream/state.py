"""Keyed state, and the descriptors by which a function asks for it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pyflink.common.time import Duration as Duration
from pyflink.common.time import Time as Time
from pyflink.common.typeinfo import ListTypeInfo, MapTypeInfo, TypeInformation, checked_type
from pyflink.common.typeinfo import Types as Types
from pyflink.datastream._ttl import StateTtlConfig

if TYPE_CHECKING:
    from pyflink.datastream.functions import AggregateFunction, ReduceFunction

__all__ = [
    "AggregatingState",
    "AggregatingStateDescriptor",
    "BroadcastState",
    "ListState",
    "ListStateDescriptor",
    "MapState",
    "MapStateDescriptor",
    "OperatorStateStore",
    "ReadOnlyBroadcastState",
    "ReducingState",
    "ReducingStateDescriptor",
    "StateTtlConfig",
    "ValueState",
    "ValueStateDescriptor",
]

T = TypeVar("T")
K = TypeVar("K")
V = TypeVar("V")
IN = TypeVar("IN")
OUT = TypeVar("OUT")


class State(ABC):
    """A handle on what is kept for the current key."""

    @abstractmethod
    def clear(self) -> None: ...


class ValueState(State, Generic[T]):
    @abstractmethod
    def value(self) -> T:
        """None while nothing is kept."""

    @abstractmethod
    def update(self, value: T) -> None: ...


class AppendingState(State, Generic[IN, OUT]):
    @abstractmethod
    def get(self) -> OUT: ...

    @abstractmethod
    def add(self, value: IN) -> None: ...


class MergingState(AppendingState[IN, OUT]):
    """State that a trigger can merge when its windows do."""


class ReducingState(MergingState[T, T]):
    """The reduction of all values added; None before the first."""


class AggregatingState(MergingState[IN, OUT]):
    """The result of aggregating all values added; None before the first."""


class ListState(MergingState[T, Iterable[T]]):
    @abstractmethod
    def update(self, values: list[T]) -> None: ...

    @abstractmethod
    def add_all(self, values: list[T]) -> None: ...

    def __iter__(self) -> Iterator[T]:
        return iter(self.get())


class _ReadableMap(State, Generic[K, V]):
    @abstractmethod
    def get(self, key: K) -> V:
        """None for a key that is not there."""

    @abstractmethod
    def contains(self, key: K) -> bool: ...

    @abstractmethod
    def items(self) -> Iterable[tuple[K, V]]: ...

    @abstractmethod
    def keys(self) -> Iterable[K]: ...

    @abstractmethod
    def values(self) -> Iterable[V]: ...

    @abstractmethod
    def is_empty(self) -> bool: ...

    def __getitem__(self, key: K) -> V:
        return self.get(key)

    def __contains__(self, key: K) -> bool:
        return self.contains(key)

    def __iter__(self) -> Iterator[K]:
        return iter(self.keys())


class _WritableMap(_ReadableMap[K, V]):
    @abstractmethod
    def put(self, key: K, value: V) -> None: ...

    @abstractmethod
    def put_all(self, dict_value: dict[K, V]) -> None: ...

    @abstractmethod
    def remove(self, key: K) -> None: ...

    def __setitem__(self, key: K, value: V) -> None:
        self.put(key, value)

    def __delitem__(self, key: K) -> None:
        self.remove(key)


class MapState(_WritableMap[K, V]):
    """A map for each key."""


class ReadOnlyBroadcastState(_ReadableMap[K, V]):
    """One map for all keys, as the stream that is not broadcast sees it."""


class BroadcastState(ReadOnlyBroadcastState[K, V], _WritableMap[K, V]):
    """One map for all keys, as the broadcast stream sees it."""


class StateDescriptor(ABC):
    """Within one operator, descriptors of the same name mean the same state."""

    def __init__(self, name: str, type_info: TypeInformation) -> None:
        self.name = name
        self._ttl_config: StateTtlConfig | None = None
        self.type_info = checked_type(type_info)

    def get_name(self) -> str:
        return self.name

    def enable_time_to_live(self, ttl_config: StateTtlConfig | None) -> None:
        if not isinstance(ttl_config, StateTtlConfig | None):
            raise TypeError(f"Expected a StateTtlConfig, from `build()`, not {ttl_config!r}.")
        self._ttl_config = ttl_config


class ValueStateDescriptor(StateDescriptor):
    def __init__(self, name: str, value_type_info: TypeInformation) -> None:
        super().__init__(name, value_type_info)


class ListStateDescriptor(StateDescriptor):
    def __init__(self, name: str, elem_type_info: TypeInformation) -> None:
        super().__init__(name, ListTypeInfo(elem_type_info))
        self.elem_type_info = elem_type_info


class MapStateDescriptor(StateDescriptor):
    def __init__(
        self, name: str, key_type_info: TypeInformation, value_type_info: TypeInformation
    ) -> None:
        super().__init__(name, MapTypeInfo(key_type_info, value_type_info))
        self.key_type_info = key_type_info
        self.value_type_info = value_type_info


class ReducingStateDescriptor(StateDescriptor):
    def __init__(
        self,
        name: str,
        reduce_function: "ReduceFunction | Callable[[Any, Any], Any]",
        type_info: TypeInformation,
    ) -> None:
        # Functions refer to state, so this import has to wait.
        from pyflink.datastream.functions import ReduceFunction, ReduceFunctionWrapper

        super().__init__(name, type_info)
        if not isinstance(reduce_function, ReduceFunction):
            reduce_function = ReduceFunctionWrapper(reduce_function)
        self._reduce_function: ReduceFunction = reduce_function

    def get_reduce_function(self) -> "ReduceFunction":
        return self._reduce_function


class AggregatingStateDescriptor(StateDescriptor):
    def __init__(
        self, name: str, agg_function: "AggregateFunction", state_type_info: TypeInformation
    ) -> None:
        super().__init__(name, state_type_info)
        self._agg_function = agg_function

    def get_agg_function(self) -> "AggregateFunction":
        return self._agg_function


class OperatorStateStore(ABC):
    """What PyFlink's own runtime gets broadcast state from. Functions use their context."""

    @abstractmethod
    def get_broadcast_state(
        self, state_descriptor: MapStateDescriptor
    ) -> BroadcastState[Any, Any]: ...
