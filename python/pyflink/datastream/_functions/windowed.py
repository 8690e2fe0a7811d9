"""Functions of a window's contents."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, TypeVar

from pyflink.datastream._functions.basic import Function, KeyedStateStore

IN = TypeVar("IN")
OUT = TypeVar("OUT")
KEY = TypeVar("KEY")
W = TypeVar("W")
W2 = TypeVar("W2")


class WindowFunction(Function, Generic[IN, OUT, KEY, W]):
    @abstractmethod
    def apply(self, key: KEY, window: W, inputs: Iterable[IN]) -> Iterable[OUT]: ...


class AllWindowFunction(Function, Generic[IN, OUT, W]):
    @abstractmethod
    def apply(self, window: W, inputs: Iterable[IN]) -> Iterable[OUT]: ...


class _WindowContext(ABC, Generic[W2]):
    @abstractmethod
    def window(self) -> W2: ...

    @abstractmethod
    def window_state(self) -> KeyedStateStore:
        """State for this key and window. It goes when the window does."""

    @abstractmethod
    def global_state(self) -> KeyedStateStore:
        """State for this key, across its windows."""


class ProcessWindowFunction(Function, Generic[IN, OUT, KEY, W]):
    class Context(_WindowContext[W2]):
        @abstractmethod
        def current_processing_time(self) -> int: ...

        @abstractmethod
        def current_watermark(self) -> int: ...

    @abstractmethod
    def process(
        self, key: KEY, context: "ProcessWindowFunction.Context[W]", elements: Iterable[IN]
    ) -> Iterable[OUT]: ...

    def clear(self, context: "ProcessWindowFunction.Context[W]") -> None:
        """Called when the window is over, allowed lateness included."""


class ProcessAllWindowFunction(Function, Generic[IN, OUT, W]):
    class Context(_WindowContext[W2]):
        """The window and its state."""

    @abstractmethod
    def process(
        self, context: "ProcessAllWindowFunction.Context[W]", elements: Iterable[IN]
    ) -> Iterable[OUT]: ...

    def clear(self, context: "ProcessAllWindowFunction.Context[W]") -> None:
        """Called when the window is over, allowed lateness included."""
