"""Answers the engine's questions to an evictor that has a function of the user's in it."""

from typing import TYPE_CHECKING, Any

from ebbtide._base.errors import JobError, OperatorFailure
from ebbtide._transports.bridge import Numbers, answer
from pyflink.datastream._evictors import Evictor, TimestampedValue

if TYPE_CHECKING:
    from ebbtide._host.window_stage import WindowStage


class UsersEvictor(Evictor.EvictorContext):
    def __init__(self, stage: "WindowStage", evictor: Any) -> None:
        self._stage = stage
        self._evictor = evictor

    def get_current_processing_time(self) -> int:
        return self._stage.job.clock.now()

    def get_current_watermark(self) -> int:
        return self._stage.input_watermark

    def get_metric_group(self) -> Any:
        return self._stage.head_context.get_metrics_group()

    def compare_deltas(self, values: list[Any]) -> bytes:
        try:
            return answer([self._evictor.compare(value, values[-1]) for value in values])
        except Exception as error:
            raise OperatorFailure(
                error, self._stage.node, "in the evictor's delta function"
            ) from None

    def call(self, after: int, values: list[Any], timestamps: Numbers) -> bytes:
        elements = list(map(TimestampedValue, values, timestamps))
        places = {element: place for place, element in enumerate(elements)}
        evict = self._evictor.evict_after if after else self._evictor.evict_before
        try:
            returned = evict(elements, len(elements), self._stage.window, self)
            kept = list(elements if returned is None else returned)
            if not all(isinstance(each, TimestampedValue) and each in places for each in kept):
                raise JobError(
                    "An evictor may only keep elements that it was given. Remove elements from "
                    "the list, or return the ones to keep."
                )
        except Exception as error:
            raise self._stage.failure_in_window(error) from None
        return answer(sorted({places[each] for each in kept}))
