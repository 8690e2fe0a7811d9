"""The function classes of joins, and the step from one of them or a callable to a call."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from pyflink.datastream.functions import Function

__all__ = ["CoGroupFunction", "FlatJoinFunction", "JoinFunction", "ProcessJoinFunction"]

Left = TypeVar("Left")
Right = TypeVar("Right")
Out = TypeVar("Out")


class JoinFunction(Function, Generic[Left, Right, Out]):
    @abstractmethod
    def join(self, left: Left, right: Right) -> Out: ...


class FlatJoinFunction(Function, Generic[Left, Right, Out]):
    @abstractmethod
    def join(self, left: Left, right: Right) -> Iterable[Out] | None: ...


class CoGroupFunction(Function, Generic[Left, Right, Out]):
    @abstractmethod
    def co_group(self, lefts: list[Left], rights: list[Right]) -> Iterable[Out] | None: ...


class ProcessJoinFunction(Function, Generic[Left, Right, Out]):
    class Context(ABC):
        """Has the two timestamps of a pair, and its key."""

    @abstractmethod
    def process_element(self, left: Left, right: Right, ctx: Any) -> Iterable[Out] | None: ...


class Calls:
    """The base of an operator's function that runs one of the user's."""

    def __init__(self, function: Any, method: str, *kinds: type) -> None:
        if not isinstance(function, kinds) and not callable(function):
            names = ", ".join(f"a {kind.__name__}" for kind in kinds)
            raise TypeError(f"Expected {names} or a callable, but got {function!r}.")
        self.function = function
        self.call: Callable[..., Any] = (
            getattr(function, method) if isinstance(function, kinds) else function
        )

    def open(self, runtime_context: Any) -> None:
        if isinstance(self.function, Function):
            self.function.open(runtime_context)

    def close(self) -> None:
        if isinstance(self.function, Function):
            self.function.close()
