"""What windows hold, in the slots that the engine names."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ebbtide._errors import failed_on
from ebbtide._runtime.state import merge_accumulators
from ebbtide._values.copying import detach


class WindowContents(ABC):
    """An empty slot holds None."""

    def __init__(self, operator: object) -> None:
        self.slots: list[Any] = []
        self._operator = operator

    def reserve(self, count: int) -> None:
        self.slots += [None] * (count - len(self.slots))

    def merge(self, into: int, source: int) -> None:
        slots = self.slots
        first, second = slots[into], slots[source]
        slots[source] = None
        if second is not None:
            slots[into] = second if first is None else self.combine(first, second)

    @abstractmethod
    def add(self, slots: Sequence[int], values: Iterable[Any]) -> None: ...

    @abstractmethod
    def combine(self, first: Any, second: Any) -> Any: ...

    @abstractmethod
    def inputs(self, held: Any, stays: bool) -> list[Any]:
        """What the window function gets. It must not be able to change contents that stay."""


class Records(WindowContents):
    def __init__(self, operator: object, are_mutable: bool) -> None:
        super().__init__(operator)
        self._are_mutable = are_mutable

    def add(self, slots: Sequence[int], values: Iterable[Any]) -> None:
        lists = self.slots
        for slot, value in zip(slots, values):
            held = lists[slot]
            if held is None:
                lists[slot] = [value]
            else:
                held.append(value)

    def combine(self, first: Any, second: Any) -> Any:
        first += second
        return first

    def inputs(self, held: Any, stays: bool) -> list[Any]:
        if not stays:
            records: list[Any] = held
            return records
        return list(map(detach, held) if self._are_mutable else held)


class Reduced(WindowContents):
    def __init__(self, operator: object, reduce: Callable[[Any, Any], Any]) -> None:
        super().__init__(operator)
        self._reduce = reduce

    def add(self, slots: Sequence[int], values: Iterable[Any]) -> None:
        results, reduce = self.slots, self._reduce
        value = None
        try:
            for slot, value in zip(slots, values):
                so_far = results[slot]
                results[slot] = value if so_far is None else reduce(so_far, value)
        except Exception as error:
            raise failed_on(error, self._operator, value) from None

    def combine(self, first: Any, second: Any) -> Any:
        return self._reduce(first, second)

    def inputs(self, held: Any, stays: bool) -> list[Any]:
        return [detach(held) if stays else held]


class Aggregated(WindowContents):
    def __init__(self, operator: object, function: Any) -> None:
        super().__init__(operator)
        self._function = function

    def add(self, slots: Sequence[int], values: Iterable[Any]) -> None:
        accumulators = self.slots
        create, add = self._function.create_accumulator, self._function.add
        value = None
        try:
            for slot, value in zip(slots, values):
                so_far = accumulators[slot]
                accumulators[slot] = add(value, create() if so_far is None else so_far)
        except Exception as error:
            raise failed_on(error, self._operator, value) from None

    def combine(self, first: Any, second: Any) -> Any:
        return merge_accumulators(self._function, first, second)

    def inputs(self, held: Any, stays: bool) -> list[Any]:
        result = self._function.get_result(held)
        # As in PyFlink, a result of None fires nothing.
        return [] if result is None else [detach(result) if stays else result]
