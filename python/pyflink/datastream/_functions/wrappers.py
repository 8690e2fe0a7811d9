"""Small ready-made functions, and those that turn a plain callable into a function object."""

from collections.abc import Callable, Iterable
from typing import Any

from pyflink.datastream._functions.basic import (
    FilterFunction,
    FlatMapFunction,
    Function,
    KeySelector,
    MapFunction,
)
from pyflink.datastream._functions.windowed import AllWindowFunction, WindowFunction


class FunctionWrapper(Function):
    def __init__(self, func: Callable[..., Any]) -> None:
        self._func = func


class MapFunctionWrapper(FunctionWrapper, MapFunction):
    def map(self, value: Any) -> Any:
        return self._func(value)


class FlatMapFunctionWrapper(FunctionWrapper, FlatMapFunction):
    def flat_map(self, value: Any) -> Any:
        return self._func(value)


class FilterFunctionWrapper(FunctionWrapper, FilterFunction):
    def filter(self, value: Any) -> Any:
        return self._func(value)


class KeySelectorFunctionWrapper(FunctionWrapper, KeySelector):
    def get_key(self, value: Any) -> Any:
        return self._func(value)


class NullByteKeySelector(KeySelector):
    """Gives every record the same key."""

    def get_key(self, value: Any) -> int:
        return 0


class PassThroughWindowFunction(WindowFunction[Any, Any, Any, Any]):
    def apply(self, key: Any, window: Any, inputs: Iterable[Any]) -> Iterable[Any]:
        return inputs


class PassThroughAllWindowFunction(AllWindowFunction[Any, Any, Any]):
    def apply(self, window: Any, inputs: Iterable[Any]) -> Iterable[Any]:
        return inputs
