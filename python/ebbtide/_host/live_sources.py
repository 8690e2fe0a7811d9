"""Sources that push: a `SourceFunction`, or a test. They fill a queue that the engine reads.

A source's own code only runs between steps of the engine. So when it emits or sleeps, it can
drive those steps itself, which is what keeps a job going on an interpreter without threads.
"""

import contextlib
import inspect
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

from ebbtide._base.clock import patch_sleep_in
from ebbtide._base.errors import JobError, OperatorFailure, failed_on
from ebbtide._base.protocol import SourceStatus
from ebbtide._checkpoints.tables import Table
from ebbtide._host.edge import NO_TIMESTAMP
from ebbtide._host.stage import Stage, StageSetup, TableStore
from ebbtide._transports.bridge import Numbers, answer
from ebbtide._values.conforming import conformer
from ebbtide._values.times import as_long
from ebbtide.checkpoints import Checkpointed
from pyflink.common.time import millis_of
from pyflink.common.watermark_strategy import Watermark
from pyflink.datastream.functions import SourceFunction

#: After so many records in a row with no pause between them, they travel this many at a time.
_BURST = 1000
_BURST_GAP_SECONDS = 0.001
#: A pause undoes this many records of a burst, so a source that fetches in pages stays in one.
_COST_OF_A_PAUSE = 100


@dataclass
class _Segment:
    """Records, and the watermark, idleness or end that follows them."""

    values: list[Any]
    timestamps: list[int]
    status: int = SourceStatus.OPEN
    watermark: int = 0


class QueueStage(Stage):
    def __init__(self, setup: StageSetup) -> None:
        super().__init__(setup)
        self._conform = conformer(self.node.output_type, "`type_info`")
        self._queue: deque[_Segment] = deque()
        self.has_ended = False
        #: Steps since the engine found the queue empty; 0 if it has not since the last record.
        self.steps_starved = 0

    @property
    def has_unread_records(self) -> bool:
        return bool(self._queue)

    @property
    def is_passed_on(self) -> bool:
        """All that it emitted has been through the job, and the sinks had their chance to write."""
        return self.steps_starved >= 2

    @property
    def is_at_rest(self) -> bool:
        """Whether a checkpoint may be taken: its position counts just the records it emitted."""
        return True

    def had_ended(self) -> None:
        self.has_ended = True

    def save(self, kind: str) -> list[Table]:
        """What waits in the queue. An end is not saved, since the source comes to it again."""
        rows: dict[str, Any] = {"value": [], "time": [], "status": []}
        for segment in self._queue:
            rows["value"] += segment.values
            rows["time"] += segment.timestamps
            rows["status"] += [SourceStatus.OPEN] * len(segment.values)
            if segment.status in (SourceStatus.WATERMARK, SourceStatus.IDLE):
                rows["value"].append(None)
                rows["time"].append(segment.watermark)
                rows["status"].append(segment.status)
        return [Table(kind, rows)] if rows["value"] else []

    def restore(self, table: Table) -> None:
        for value, moment, status in zip(*(table.rows[n] for n in ("value", "time", "status"))):
            segment = self._open_segment()
            if status == SourceStatus.OPEN:
                segment.values.append(value)
                segment.timestamps.append(moment)
            else:
                segment.status, segment.watermark = status, moment

    def put(self, value: Any, timestamp: int) -> int:
        """Returns how many records now wait together."""
        try:
            conformed = self._conform(value)
        except Exception as error:
            raise failed_on(error, self.node, value) from None
        segment = self._open_segment()
        segment.values.append(conformed)
        segment.timestamps.append(timestamp)
        return len(segment.values)

    def put_watermark(self, watermark: Watermark | int) -> None:
        time = watermark.get_timestamp() if isinstance(watermark, Watermark) else watermark
        self._close_segment(SourceStatus.WATERMARK, as_long(time, "The watermark"))

    def put_idle(self) -> None:
        self._close_segment(SourceStatus.IDLE)

    def put_end(self) -> None:
        self.has_ended = True
        self._close_segment(SourceStatus.ENDED)

    def _open_segment(self) -> _Segment:
        self.steps_starved = 0
        if not self._queue or self._queue[-1].status != SourceStatus.OPEN:
            self._queue.append(_Segment([], []))
        return self._queue[-1]

    def _close_segment(self, status: int, watermark: int = 0) -> None:
        segment = self._open_segment()
        segment.status, segment.watermark = status, watermark

    def read(self, ints: Numbers, times: Numbers) -> bytes:
        if not self._queue:
            self.steps_starved = self.steps_starved or 1
            return answer((0, SourceStatus.OPEN), (0,))
        (most,), first = ints, self._queue[0]
        if len(first.values) <= most:
            taken = self._queue.popleft()
        else:
            taken = _Segment(first.values[:most], first.timestamps[:most])
            del first.values[:most], first.timestamps[:most]
        self.chain.emit_all(taken.values, taken.timestamps)
        return answer((len(taken.values), taken.status), (taken.watermark,))

    def before_step(self) -> None:
        if self.steps_starved:
            self.steps_starved += 1

    def produce(self) -> int | None:
        """Lets the source run if it is its turn. Returns when it wants its next one, if known."""
        return None


@dataclass(frozen=True)
class _Pause:
    seconds: float


def blocks(source: SourceFunction[Any]) -> bool:
    return not inspect.isgeneratorfunction(inspect.unwrap(source.run))


class FunctionSourceStage(QueueStage):
    def __init__(self, function: SourceFunction[Any], setup: StageSetup) -> None:
        self._function = function
        self.blocks = blocks(function)
        #: The result of `ctx.sleep`, until the generator yields it.
        self.unyielded: _Pause | None = None
        self._generator: Iterator[Any] | None = None
        self._is_running = self._is_cancelled = False
        self._resume_at = 0
        self._burst = 0
        self._emitted_at = 0.0
        #: The thread that `run` is on.
        self._thread_id = 0
        #: Of the checkpoint lock. While it is held, the position may not match what was emitted.
        self._locks_held = 0
        super().__init__(setup)

    def prepare(self) -> None:
        patch_sleep_in(self._function)
        self.job.functions.add(
            self._function, self.runtime_context(self.node, keyed=False), self.node
        )

    @property
    def is_replayable(self) -> bool:
        return isinstance(self._function, Checkpointed)

    @property
    def is_at_rest(self) -> bool:
        return not (self._locks_held and self.is_replayable)

    def stores(self) -> dict[str, TableStore]:
        return {"waiting": self} if self.is_replayable else {}

    def lock(self) -> None:
        self._locks_held += 1

    def unlock(self, has_failed: bool) -> None:
        self._locks_held -= 1
        checkpoints = self.job.checkpoints
        if has_failed or self._locks_held or not (checkpoints and self.is_replayable):
            return
        if checkpoints.is_due:
            self._allow_checkpoint(lambda: not checkpoints.is_ready)

    def _allow_checkpoint(self, is_done: Callable[[], bool]) -> None:
        """A source that is always inside its lock would otherwise never be checkpointed."""
        self.job.sources.work_until(is_done)

    def produce(self) -> int | None:
        if self._is_running or self.has_ended:
            return None
        is_due = self.job.clock.now() >= self._resume_at
        # Under a `run` that blocks, a generator that happens to be running would never get back.
        may_start = not self.blocks or self._generator or not self.job.sources.is_inside_source
        if is_due and may_start and self.is_passed_on:
            self._is_running = True
            try:
                with self.job.sources.inside_source():
                    self._run_passing_on_at_failure()
            except Exception as error:
                raise OperatorFailure(error, self.node, "in `run`") from None
            finally:
                self._is_running = False
        return self._resume_at if may_start else None

    def _run_passing_on_at_failure(self) -> None:
        try:
            self._run()
        except Exception:
            # No checkpoint from here on: it may have moved its position, and not yet emitted.
            self._locks_held += 1
            self._pass_on()
            raise

    def put(self, value: Any, timestamp: int) -> int:
        self.check_thread()
        self.sleep_if_owed()
        return super().put(value, timestamp)

    def check_thread(self) -> None:
        if threading.get_ident() != self._thread_id:
            raise JobError(
                "A source's context only works on the thread that runs `run`. Hand the records "
                "to `run` through a `queue.Queue`."
            )

    def sleep(self, seconds: float) -> None:
        self.job.sleep(seconds)

    def sleep_if_owed(self) -> None:
        """A generator that calls `ctx.sleep` without `yield` still sleeps, at its next step."""
        if self.unyielded:
            pause, self.unyielded = self.unyielded, None
            # Its next record may be in hand, and not in the queue yet.
            self._locks_held += 1
            self.job.sleep(pause.seconds)
            self._locks_held -= 1

    def _run(self) -> None:
        self._thread_id = threading.get_ident()
        if self._generator is None:
            self._generator = iter(self._function.run(_Context(self)) or ())
        self._emitted_at = time.monotonic()
        for value in self._generator:
            if type(value) is _Pause:
                self.unyielded = None
                self._resume_at = self.job.clock.now() + self.job.sources.whole_millis(
                    value.seconds
                )
                return
            self.sleep_if_owed()
            if value is None or self._is_due_to_pass_on(self.put(value, NO_TIMESTAMP)):
                return
        self.sleep_if_owed()
        self.put_end()

    def emitted(self, waiting: int) -> None:
        """Called by the context after each thing that `run` gave it."""
        if self._is_due_to_pass_on(waiting):
            self._pass_on()
            self._emitted_at = time.monotonic()

    def _pass_on(self) -> None:
        self.job.sources.work_until(lambda: self.is_passed_on)

    def _is_due_to_pass_on(self, waiting: int) -> bool:
        """The source may block next, so only a long burst is gathered into batches."""
        now = time.monotonic()
        paused, self._emitted_at = now - self._emitted_at >= _BURST_GAP_SECONDS, now
        credit = self._burst + (-_COST_OF_A_PAUSE if paused else 1)
        self._burst = min(max(credit, 0), 2 * _BURST)
        return paused or self._burst < _BURST or max(waiting, len(self._queue)) >= _BURST

    def stop(self) -> None:
        try:
            if not self.has_ended and not self._is_cancelled:
                self._is_cancelled = True
                self.job.before_restart.append(_undo_of(self._function.cancel, self._function))
            if isinstance(self._generator, Generator) and not self._is_running:
                self._generator.close()
        except Exception as error:
            raise OperatorFailure(error, self.node, "in `cancel`") from None


def _undo_of(cancel: Callable[[], None], source: object) -> Callable[[], None]:
    """Calls `cancel`. Still cancelled, a restarted source would end as if its input had."""
    fields = vars(source)
    before = dict(fields)
    unset = [v for v in fields.values() if isinstance(v, threading.Event) and not v.is_set()]
    cancel()
    changed = [name for name, value in fields.items() if before.get(name, fields) is not value]

    def undo() -> None:
        for event in unset:
            event.clear()
        for name in changed:
            if name in before:
                fields[name] = before[name]
            else:
                fields.pop(name, None)

    return undo


@dataclass(frozen=True)
class _Lock(contextlib.AbstractContextManager[None]):
    stage: FunctionSourceStage

    def __enter__(self) -> None:
        self.stage.lock()

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        self.stage.unlock(has_failed=kind is not None)


class _Context(SourceFunction.SourceContext):
    def __init__(self, stage: FunctionSourceStage) -> None:
        self._stage = stage

    def collect(self, element: Any) -> None:
        self._stage.emitted(self._stage.put(element, NO_TIMESTAMP))

    def collect_with_timestamp(self, element: Any, timestamp: int) -> None:
        self._stage.emitted(self._stage.put(element, as_long(timestamp, "The timestamp")))

    def emit_watermark(self, mark: Watermark | int) -> None:
        self._stage.check_thread()
        self._stage.put_watermark(mark)
        self._stage.emitted(0)

    def mark_as_temporarily_idle(self) -> None:
        self._stage.check_thread()
        self._stage.put_idle()
        self._stage.emitted(0)

    def get_checkpoint_lock(self) -> contextlib.AbstractContextManager[None]:
        return _Lock(self._stage)

    def sleep(self, seconds: float) -> object:
        self._stage.check_thread()
        if not isinstance(seconds, int | float):
            seconds = millis_of(seconds, "The length of the sleep") / 1000
        if not self._stage.blocks:
            self._stage.sleep_if_owed()
            self._stage.unyielded = _Pause(seconds)
            return self._stage.unyielded
        self._stage.sleep(seconds)
        return None
