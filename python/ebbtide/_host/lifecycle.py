"""Opens and closes a job's functions."""

from collections.abc import Callable, Iterable
from typing import Literal

from ebbtide._base.errors import EngineError, OperatorFailure
from pyflink.datastream.functions import Function, RuntimeContext, SinkFunction


class Lifecycle:
    def __init__(self) -> None:
        #: By identity, since one sink may serve several streams.
        self._functions: dict[int, tuple[Function, RuntimeContext, object]] = {}
        self._closers: list[Callable[[], None]] = []

    def add(self, function: Function, context: RuntimeContext, operator: object) -> None:
        self._functions.setdefault(id(function), (function, context, operator))

    def with_operators(self) -> list[tuple[Function, object]]:
        return [(function, operator) for function, _, operator in self._functions.values()]

    def open(self) -> None:
        for function, context, operator in self._functions.values():
            self._closers.append(_located(function.close, operator, "in `close`"))
            _located(function.open, operator, "in `open`")(context)

    def tell_sinks(self, event: Literal["flush", "finish"]) -> None:
        for function, _, operator in self._functions.values():
            if isinstance(function, SinkFunction):
                _located(getattr(function, event), operator, f"in `{event}`")()

    def close(self, first: Iterable[Callable[[], None]]) -> None:
        """Does `first`, and closes every function. If any of it fails, raises the first failure."""
        closers, self._closers = [*first, *self._closers], []
        failures: list[BaseException] = []
        for close in closers:
            try:
                close()
            except (OperatorFailure, OSError, EngineError) as failure:
                failures.append(failure)
        if failures:
            raise failures[0]


def _located(method: Callable[..., None], operator: object, where: str) -> Callable[..., None]:
    def call(*arguments: object) -> None:
        try:
            method(*arguments)
        except Exception as error:
            raise OperatorFailure(error, operator, where) from None

    return call
