"""The host's loop: give the engine the answers, get commands, carry them out."""

import contextlib
import operator
import sys
import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ebbtide._base.clock import (
    HAS_THREADS,
    Clock,
    ManualClock,
    borrow_sleep,
    return_sleep,
    this_thread,
)
from ebbtide._base.errors import (
    EngineError,
    JobError,
    OperatorFailure,
    UnsupportedError,
    brief,
    failed_on,
    numbered,
)
from ebbtide._checkpoints.coordinator import Coordinator, Savepoint, Stopped
from ebbtide._checkpoints.settings import is_in_use
from ebbtide._display.live import progress_of
from ebbtide._host.edge import Edge
from ebbtide._host.garbage import RareCollections
from ebbtide._host.graph import Head, Node, describe, is_bounded
from ebbtide._host.lifecycle import Lifecycle
from ebbtide._host.live_sources import QueueStage
from ebbtide._host.metrics import Reporter
from ebbtide._host.output import HeldLines
from ebbtide._host.source_driver import SourceDriver
from ebbtide._host.stage import Stage, StageSetup
from ebbtide._host.tracer import Tracer
from ebbtide._transports.bridge import NO_STAGE, Command, Json, Session, first_int
from pyflink.common.constants import MAX_LONG_VALUE, MIN_LONG_VALUE
from pyflink.common.job_execution_result import JobExecutionResult
from pyflink.common.job_id import JobID
from pyflink.metrics import Metric

T = TypeVar("T")

#: Sinks write before a sleep that would otherwise hold their lines for this many milliseconds.
_FLUSH_DELAY = 200

_GENERATOR_FORM = """Make `run` a generator in all of them but one:

    def run(self, ctx):
        while self.running:
            yield next_value()
            yield ctx.sleep(0.1)
"""


class Job:
    def __init__(
        self,
        nodes: list[Node],
        settings: Json,
        parameters: Mapping[str, str],
        clock: Clock,
        recovery: Json,
    ) -> None:
        """`recovery` is what `checkpoint_settings` gives."""
        self.nodes = nodes
        self.parameters = parameters
        self.clock = clock
        self.id = JobID()
        self.is_batch: bool = settings.get("batch", False)
        self.is_checkpointing_enabled = recovery["settings"]["interval"] is not None
        self.metrics: dict[str, Metric] = {}
        self.records_read = self.late_records = 0
        #: Whether its code is on the stack, so that it cannot be advanced from further in.
        self.is_stepping = False
        #: Whether a source whose `run` blocks gets a thread, and so leaves this one free.
        self.threads_sources = HAS_THREADS and len(self.blocking_sources) > 1
        #: Held by the thread that is advancing it.
        self._turn = threading.RLock()
        self._is_cancelled = False
        self.lines = HeldLines()
        self.is_over = False
        #: What the engine still held when the job ended.
        self.retained: Json = {}
        self._recovery = recovery
        self.checkpoints = Coordinator(self, recovery) if is_in_use(recovery) else None
        #: How often it has restarted.
        self.attempt = 0
        self._restart_at = MIN_LONG_VALUE
        self._graph = describe(nodes, {**settings, "manualClock": isinstance(clock, ManualClock)})
        self._begin_attempt()
        self._started_at = self._ended_at = self._flushed_at = clock.now()
        self._progress = progress_of(self, self._started_at)
        borrow_sleep(self)

    def _begin_attempt(self) -> None:
        #: What to undo if there is another.
        self.before_restart: list[Callable[[], None]] = []
        self._is_paused = False
        self.functions = Lifecycle()
        self.edges: list[Edge] = []
        self.stages: list[Stage] = []
        self.session = Session(self._graph)
        self.tracer = Tracer(self.nodes, self.session.trace) if self.session.trace else None
        self._reporter = Reporter(self) if self.session.has_metrics else None
        self._answers: list[bytes] = []
        self.sources = SourceDriver(self.clock, self._step_once)
        #: The stage whose function is running, if the engine may work downstream of it meanwhile.
        self._running = NO_STAGE
        #: The time named by the latest `wait` or `resume`, until it is acted on.
        self._until: int | None = None

    @property
    def is_bounded(self) -> bool:
        return is_bounded(self.nodes)

    @property
    def blocking_sources(self) -> list[Node]:
        return [n for n in self.nodes if isinstance(n.operation, Head) and n.operation.blocks]

    def share_thread(self) -> bool:
        """Prepares to be advanced bit by bit. Returns False if a source will keep the thread."""
        self.threads_sources = HAS_THREADS
        return HAS_THREADS or not self.blocking_sources

    def run(self, deadline: int | None = None) -> None:
        with RareCollections():
            while not self.is_over and (deadline is None or self.clock.now() < deadline):
                self.advance(deadline or MAX_LONG_VALUE)

    def result(self) -> JobExecutionResult:
        return JobExecutionResult(self.id, self._ended_at - self._started_at, self.metrics)

    def advance(self, wait_until: int = MAX_LONG_VALUE) -> bool:
        """One step. Returns whether the job is idle, having waited no longer than told."""
        is_idle = self.guarded(lambda: self._advance(wait_until))
        if self.is_over and self.checkpoints:
            self.checkpoints.exit_if_signalled()
        return is_idle

    def savepoint(self, folder: str | None, stops: bool, drains: bool) -> Savepoint:
        """Asks for one, which is taken as the job advances."""
        if self.is_over:
            raise JobError("The job has ended, so it takes no savepoint.")
        self.checkpoints = self.checkpoints or Coordinator(self, self._recovery)
        return self.checkpoints.request(folder, stops, drains)

    def after_checkpoint(self, receive: Callable[[Any], None]) -> Callable[[Any], None]:
        return self.checkpoints.after_checkpoint(receive) if self.checkpoints else receive

    def guarded(self, action: Callable[[], T]) -> T:
        """Whatever ends the job, its sinks write and its functions close."""
        with self._turn, RareCollections():
            return self._guarded(action)

    def _guarded(self, action: Callable[[], T]) -> T:
        sleepers = this_thread.sleepers
        sleepers.append(self.sleep)
        self.is_stepping = True
        try:
            return action()
        except OperatorFailure as failure:
            error = failure.unwrap()
        except BaseException as other:
            error = other.with_traceback(numbered(other.__traceback__))
        finally:
            sleepers.pop()
            self.is_stepping = False
        self.cancel()
        raise error

    def cancel(self) -> None:
        self.is_over = self._is_cancelled = True
        self.sources.wake()
        with self._turn, contextlib.suppress(OperatorFailure, OSError, EngineError):
            self._close()

    def inspect(self) -> Json:
        return self.session.inspect()

    def _advance(self, wait_until: int) -> bool:
        if self.is_over:
            return True
        if self.attempt and self._awaits_restart(wait_until):
            return True
        is_idle = False
        try:
            if not self.stages:
                if self.checkpoints and not self.checkpoints.open():
                    raise Stopped
                self._start()
            is_idle = self.sources.turn(wait_until)
            if self.is_over and not self._is_cancelled:
                self._finish()
        except Stopped:
            self.is_over = True
        except (OperatorFailure, JobError) as failure:
            if not self._restart_after(failure):
                raise
        if self.is_over and not self._is_cancelled:
            self._close()
        return is_idle

    def _restart_after(self, failure: OperatorFailure | JobError) -> bool:
        if not self.checkpoints or self._is_cancelled:
            return False
        reason = str(failure)
        if isinstance(failure, OperatorFailure):
            reason = f"{failure.note}: {brief(failure.error)}"
        if (delay := self.checkpoints.delay_after_failure(reason)) is None:
            return False
        with contextlib.suppress(OperatorFailure):
            self._end_attempt()
        for undo in self.before_restart:
            undo()
        self.is_over = False
        self.attempt += 1
        self._restart_at = self.clock.now() + delay
        self._begin_attempt()
        return True

    def _awaits_restart(self, wait_until: int) -> bool:
        assert self.checkpoints
        now = self.clock.now()
        if self.stages or now >= self._restart_at or self.checkpoints.is_stopping:
            return False
        self.clock.pause(min(self._restart_at, wait_until, now + _FLUSH_DELAY) - now)
        return True

    def _start(self) -> None:
        plan = self.session.plan
        for each in plan["edges"]:
            self.edges.append(Edge(self.nodes[each["node"]].inputs[each["input"]], each["to"]))
        for number, each in enumerate(plan["stages"]):
            inputs = [edge for edge in self.edges if edge.reader_stage == number]
            outputs = [e for e, its in zip(self.edges, plan["edges"]) if its["from"] == number]
            node = inputs[0].source.node if each["head"] is None else self.nodes[each["head"]]
            head = None if each["head"] is None else node.operation
            make_stage = head.make_stage if isinstance(head, Head) else Stage
            self.stages.append(make_stage(StageSetup(self, node, each["chain"], inputs, outputs)))
        self.sources.is_wakeable = self.threads_sources and type(self.clock) is Clock
        self.sources.live = [stage for stage in self.stages if isinstance(stage, QueueStage)]
        if len(self.blocking_sources) > 1 and not self.threads_sources:
            names = " and ".join(map(str, self.blocking_sources))
            raise UnsupportedError(f"several sources whose `run` blocks: {names}", _GENERATOR_FORM)
        if self.checkpoints:
            self.checkpoints.restore()
        self.functions.open()
        if self.checkpoints:
            self.checkpoints.take_first()

    def catch_up(self) -> int:
        """Passes on what the running function has emitted. Returns when something is next due."""
        running = self._running
        answers = self._step([], running)
        while self._until is None:
            answers = self._step(answers)
        self._running = running
        return self._take_until()

    def sleep(self, seconds: float) -> None:
        """While a function sleeps, what it has emitted flows on and timers downstream fire."""
        left = seconds * 1000
        if self.sources.is_running:
            self.sources.sleep(seconds)
            return
        while True:
            due = self.catch_up() if self._running != NO_STAGE else None
            now = self.clock.now()
            if now + left - self._flushed_at >= _FLUSH_DELAY:
                self._flush()
            if due is None or due - now >= left:
                self.clock.pause(left)
                return
            self.clock.pause(due - now)
            left -= max(due - now, 0)

    def _step_once(self) -> int | None:
        """Returns until when the engine has nothing to do, if it said so."""
        if checkpoints := self.checkpoints:
            checkpoints.poll()
        # Entering through C lets WebAssembly switch to its optimised interpreter.
        self._answers = operator.methodcaller("_step", self._answers)(self)
        until, self._until = self._until, None
        if self._reporter:
            until = self._reporter.between_steps(until)
        if checkpoints and self._is_paused:
            self._is_paused = False
            checkpoints.on_pause()
        if checkpoints and checkpoints.is_draining and self.is_over:
            # Here, since a source that was cut off would never return from its `run`.
            self._finish()
        return checkpoints.shortened(until) if checkpoints and until is not None else until

    def _step(self, answers: list[bytes], interrupted: int = NO_STAGE) -> list[bytes]:
        replies = []
        for command in self.session.step(answers, self.clock.now(), interrupted):
            op, stage, ints, times = command
            if stage == NO_STAGE:
                self._obey(command)
                continue
            self._running = NO_STAGE if op == "collect" else stage
            if reply := getattr(self.stages[stage], op)(ints, times):
                replies.append(reply)
                if op == "read":
                    self.records_read += first_int(reply)
        self._running = NO_STAGE
        return replies

    def _obey(self, command: Command) -> None:
        op, _, _, times = command
        if op == "flush":
            self._flush()
        elif op == "notes":
            self.lines.flush()
            for note in self.session.take_notes():
                print("ebbtide:", note, file=sys.stderr)
        elif op == "finish":
            self.is_over = True
        elif op == "pause":
            self._is_paused = True
        elif op == "fail":
            raise self._engine_failure()
        else:
            self._until = times[0]

    def _take_until(self) -> int:
        until, self._until = self._until, None
        assert until is not None
        return until

    def _flush(self) -> None:
        self._flushed_at = self.clock.now()
        self.lines.flush()
        self.functions.tell_sinks("flush")
        if self._progress.is_due(self._flushed_at):
            watermarks = {stage.output_watermark for stage in self.stages} - {MIN_LONG_VALUE}
            slowest = min(watermarks, default=MIN_LONG_VALUE)
            self._progress.show(self._flushed_at, self.records_read, slowest, self.late_records)

    def _engine_failure(self) -> OperatorFailure:
        failure = self.inspect()["failure"]
        error, node = JobError(failure["message"]), self.stages[failure["stage"]].node
        if at := failure["at"]:
            return failed_on(error, node, self.edges[at["edge"]].values[at["record"]])
        return OperatorFailure(error, node, "")

    def _finish(self) -> None:
        self.retained = self.inspect()["retained"]
        if self._reporter:
            self._reporter.report()
        self.lines.flush()
        self.functions.tell_sinks("finish")
        if self.checkpoints:
            self.checkpoints.take(is_finished=True)

    def _close(self) -> None:
        return_sleep(self)
        self._progress.erase()
        self._ended_at = self.clock.now()
        has_failed = True
        try:
            self._end_attempt()
            has_failed = self._is_cancelled
        finally:
            if self.checkpoints:
                with contextlib.suppress(JobError):
                    self.checkpoints.close(has_failed)

    def _end_attempt(self) -> None:
        self.session.close()
        self.functions.close([self.lines.flush, *(stage.stop for stage in self.stages)])
