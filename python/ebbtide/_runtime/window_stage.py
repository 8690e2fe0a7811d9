"""Keeps windows' contents, and calls the user's window function when the engine fires one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ebbtide._bridge import Json, Numbers, answer
from ebbtide._errors import OperatorFailure, brief
from ebbtide._runtime import window_contents
from ebbtide._runtime.columns import answer_with_times, column_of
from ebbtide._runtime.custom_windows import CustomAssigner, CustomTrigger
from ebbtide._runtime.edge import Edge
from ebbtide._runtime.keyed_stages import explained
from ebbtide._runtime.stage import Stage, StageSetup
from ebbtide._runtime.state import StateStore
from ebbtide._runtime.window_contexts import WindowContext, WindowScope
from ebbtide._values.conforming import is_immutable
from ebbtide._values.copying import detach
from ebbtide._values.keys import pick, thaw
from ebbtide._values.snapshots import Snapshot
from pyflink.datastream import functions
from pyflink.datastream.output_tag import OutputTag
from pyflink.datastream.window import CountWindow, GlobalWindow, TimeWindow

#: `WindowAction` of the protocol.
_FIRE, _PURGE, _CLEAR, _FORGET = 1, 2, 4, 8


@dataclass(frozen=True)
class Windowing:
    """The user's parts of a window operator."""

    assigner_spec: Json
    #: A custom assigner, or the gap extractor of dynamic sessions.
    assigner: Snapshot[Any] | None
    trigger: Snapshot[Any] | None
    late_tag: OutputTag | None
    keeps: Literal["records", "reduced", "aggregated"]
    #: The reduce or aggregate function.
    combiner: Snapshot[Any] | None
    #: None emits the combined value as it is.
    function: Snapshot[Any] | None


class WindowStage(Stage):
    emits_conformed = False
    emits_freely = True

    def __init__(self, windowing: Windowing, setup: StageSetup) -> None:
        self._windowing = windowing
        self.window: Any = None
        self.scope = WindowScope(self)
        self.window_store = StateStore(self.scope)
        self.batch = setup.inputs[0]
        super().__init__(setup)

    def prepare(self) -> None:
        windowing, spec = self._windowing, self._windowing.assigner_spec
        self.head_context = self.runtime_context(self.node, keyed=True)
        self._context = WindowContext(self, spec["kind"] == "session" or spec.get("merging", False))
        are_mutable = not is_immutable(self.batch.source.node.output_type)
        self._contents = self._make_contents(are_mutable)
        self._function: Any = windowing.function and self.adopt(windowing.function, self.node, True)
        self._evaluate = self._make_evaluate()

        self._custom_trigger = windowing.trigger and CustomTrigger(
            self, windowing.trigger.restore()
        )
        self._custom_assigner: Any = None
        if windowing.assigner and spec["kind"] == "host":
            self._custom_assigner = CustomAssigner(self, windowing.assigner.restore())
        elif windowing.assigner:
            self._extract_gap = self.method(windowing.assigner, "extract", self.node)
        self.window_at = self._make_window_at(spec["kind"])

        # A record is shared if it can be in several windows, or a custom trigger sees it too.
        may_overlap = spec["kind"] == "host" or spec.get("slide") != spec.get("size")
        self._copies_records = are_mutable and (may_overlap or bool(windowing.trigger))

    def _make_contents(self, are_mutable: bool) -> window_contents.WindowContents:
        keeps, combiner = self._windowing.keeps, self._windowing.combiner
        if combiner is None:
            return window_contents.Records(self.node, are_mutable)
        if keeps == "reduced":
            return window_contents.Reduced(self.node, self.method(combiner, "reduce", self.node))
        return window_contents.Aggregated(self.node, self.adopt(combiner, self.node))

    def _make_evaluate(self) -> Callable[[list[Any]], Iterable[Any] | None]:
        function, context = self._function, self._context
        if function is None:
            return lambda inputs: inputs
        if isinstance(function, functions.ProcessWindowFunction):
            return lambda inputs: function.process(thaw(self.key), context, inputs)
        if isinstance(function, functions.ProcessAllWindowFunction):
            return lambda inputs: function.process(context, inputs)
        if isinstance(function, functions.AllWindowFunction):
            return lambda inputs: function.apply(self.window, inputs)
        return lambda inputs: function.apply(thaw(self.key), self.window, inputs)

    def _make_window_at(self, kind: str) -> Callable[[int, int], Any]:
        """Makes a window from the two numbers that the engine knows it by."""
        if kind == "host":
            return lambda start, last: self._custom_assigner.window_of(start)
        if kind == "count":
            return lambda start, last: CountWindow(start)
        if kind == "global":
            return lambda start, last: GlobalWindow()
        return lambda start, last: TimeWindow(start, last + 1)

    def admit(self, edge: Edge) -> bytes:
        super().admit(edge)
        timestamps = edge.timestamps_of(0, len(edge.values))
        return answer(self.key_ids.ids_of(edge.keys), list(timestamps))

    def select(self, ints: Numbers, times: Numbers) -> None:
        self.batch = self.job.edges[ints[0]]

    def reserve(self, ints: Numbers, times: Numbers) -> None:
        self._contents.reserve(ints[0])

    def add(self, ints: Numbers, times: Numbers) -> None:
        values = pick(self.batch.values, ints[0::2])
        self._contents.add(ints[1::2], map(detach, values) if self._copies_records else values)

    def merge(self, ints: Numbers, times: Numbers) -> None:
        try:
            for into, source in zip(ints[0::2], ints[1::2]):
                self._contents.merge(into, source)
        except Exception as error:
            raise OperatorFailure(error, self.node, "on merging two windows") from None

    def late(self, ints: Numbers, times: Numbers) -> None:
        if tag := self._windowing.late_tag:
            for record in ints:
                (timestamp,) = self.batch.timestamps_of(record, record + 1)
                self.chain.emit((tag, self.batch.values[record]), timestamp)

    def act(self, ints: Numbers, times: Numbers) -> None:
        slots, inputs_of = self._contents.slots, self._contents.inputs
        evaluate, emit, window_at = self._evaluate, self.chain.emit, self.window_at
        clear = getattr(self._function, "clear", None) if self._has_context else None
        keys = pick(self.key_ids.by_id, ints[2::3])
        rows = zip(ints[0::3], ints[1::3], keys, times[0::3], times[1::3], times[2::3])
        results = None
        try:
            for actions, slot, self.key, start, last, timestamp in rows:
                self.window = window_at(start, last)
                if actions & _FIRE and (held := slots[slot]) is not None:
                    inputs = inputs_of(held, not actions & _PURGE)
                    if inputs and (results := evaluate(inputs)):
                        for result in results:
                            emit(result, timestamp)
                if actions & _PURGE:
                    slots[slot] = None
                if actions & _CLEAR and clear:
                    clear(self._context)
                if actions & _FORGET and self.window_store.handles:
                    self.window_store.forget()
        except Exception as error:
            method = "process" if self._has_context else "apply"
            raise self.failure_in_window(explained(error, results, method)) from None

    @property
    def _has_context(self) -> bool:
        kinds = functions.ProcessWindowFunction, functions.ProcessAllWindowFunction
        return isinstance(self._function, kinds)

    def failure_in_window(self, error: Exception) -> OperatorFailure:
        occasion = f"on the window {brief(self.window)}"
        key_by = self.batch.source.key
        if key_by and key_by.selector:
            occasion += f" of the key {brief(thaw(self.key))}"
        return OperatorFailure(error, self.node, occasion)

    def gaps(self, ints: Numbers, times: Numbers) -> bytes:
        values = self.batch.values
        gaps = column_of(self._extract_gap, self.node, values)
        return answer_with_times(gaps, "The session gap", self.node, values)

    def assign(self, ints: Numbers, times: Numbers) -> Any:
        return self._custom_assigner.assign(self.batch)

    def merge_windows(self, ints: Numbers, times: Numbers) -> Any:
        return self._custom_assigner.merge(ints[0], ints[1:])

    def release_windows(self, ints: Numbers, times: Numbers) -> None:
        self._custom_assigner.release(ints)

    def call_trigger(self, ints: Numbers, times: Numbers) -> bytes | None:
        assert self._custom_trigger
        return self._custom_trigger.call(ints, times)

    def report_timers(self, ints: Numbers, times: Numbers) -> bytes:
        assert self._custom_trigger
        return self._custom_trigger.report_timers()
