"""The host's loop: give the engine the answers, get commands, carry them out."""

import contextlib
import gc
import operator
import sys
from collections.abc import Iterator, Mapping

from ebbtide._bridge import NO_STAGE, Command, Json, Session
from ebbtide._errors import JobError, OperatorFailure, failed_on
from ebbtide._runtime.clock import Clock, sleepers
from ebbtide._runtime.edge import Edge
from ebbtide._runtime.graph import Head, Node, describe
from ebbtide._runtime.output import HeldLines
from ebbtide._runtime.stage import Stage, StageSetup
from pyflink.datastream.functions import Function, RuntimeContext

#: Sinks write before a sleep that would otherwise hold their lines for this many milliseconds.
_FLUSH_DELAY = 200
#: Allocations between young collections. Python's default would sweep every batch many times.
_GC_THRESHOLD = 100_000


class Job:
    def __init__(
        self, nodes: list[Node], settings: Json, parameters: Mapping[str, str], clock: Clock
    ) -> None:
        self.nodes = nodes
        self.parameters = parameters
        self.clock = clock
        self.lines = HeldLines()
        self.edges: list[Edge] = []
        self.stages: list[Stage] = []
        self.is_over = False
        #: What the engine still held when the job ended.
        self.retained: Json = {}
        self._session = Session(describe(nodes, settings))
        self._answers: list[bytes] = []
        self._unopened: list[tuple[Function, RuntimeContext, object]] = []
        self._opened: list[tuple[Function, object]] = []
        #: The stage whose function is running, if the engine may work downstream of it meanwhile.
        self._running = NO_STAGE
        #: The time named by the latest `wait` or `resume`, until it is acted on.
        self._until: int | None = None
        self._flushed_at = clock.now()

    def manage(self, function: Function, context: RuntimeContext, operator: object) -> None:
        self._unopened.append((function, context, operator))

    def run(self) -> None:
        while not self.is_over:
            self.advance()

    def advance(self) -> None:
        """One step. Whatever ends the job, its sinks write and its functions close."""
        try:
            with self._in_charge():
                if not self.stages:
                    self._start()
                # Entering through C lets WebAssembly switch to its optimised interpreter.
                self._answers = operator.methodcaller("_step", self._answers)(self)
                if self._until is not None:
                    self.clock.pause(self._take_until() - self.clock.now())
            if self.is_over:
                self._finish()
            return
        except OperatorFailure as failure:
            error = failure.unwrap()
        except BaseException as other:
            error = other
        self.cancel()
        raise error

    def cancel(self) -> None:
        self.is_over = True
        with contextlib.suppress(OperatorFailure, OSError):
            self._close()

    def catch_up(self) -> int:
        """Passes on what the running function has emitted. Returns when something is next due."""
        running = self._running
        answers = self._step([], running)
        while self._until is None:
            answers = self._step(answers)
        self._running = running
        return self._take_until()

    def _start(self) -> None:
        plan = self._session.plan
        for each in plan["edges"]:
            self.edges.append(Edge(self.nodes[each["node"]].inputs[each["input"]], each["to"]))
        for number, each in enumerate(plan["stages"]):
            inputs = [edge for edge in self.edges if edge.reader_stage == number]
            outputs = [e for e, its in zip(self.edges, plan["edges"]) if its["from"] == number]
            node = inputs[0].source.node if each["head"] is None else self.nodes[each["head"]]
            head = None if each["head"] is None else node.operation
            make_stage = head.make_stage if isinstance(head, Head) else Stage
            self.stages.append(make_stage(StageSetup(self, node, each["chain"], inputs, outputs)))
        for function, context, owner in self._unopened:
            self._opened.append((function, owner))
            try:
                function.open(context)
            except Exception as error:
                raise OperatorFailure(error, owner, "in `open`") from None

    def _step(self, answers: list[bytes], interrupted: int = NO_STAGE) -> list[bytes]:
        replies = []
        for command in self._session.step(answers, self.clock.now(), interrupted):
            op, stage, ints, times = command
            if stage == NO_STAGE:
                self._obey(command)
                continue
            self._running = NO_STAGE if op == "collect" else stage
            if reply := getattr(self.stages[stage], op)(ints, times):
                replies.append(reply)
        self._running = NO_STAGE
        return replies

    def _obey(self, command: Command) -> None:
        op, _, _, times = command
        if op == "flush":
            self._flush()
        elif op == "finish":
            self.is_over = True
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

    def _sleep(self, seconds: float) -> None:
        """While a function sleeps, what it has emitted flows on and timers downstream fire."""
        left = seconds * 1000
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

    def _engine_failure(self) -> OperatorFailure:
        failure = self._session.inspect()["failure"]
        error, node = JobError(failure["message"]), self.stages[failure["stage"]].node
        if at := failure["at"]:
            return failed_on(error, node, self.edges[at["edge"]].values[at["record"]])
        return OperatorFailure(error, node, "")

    def _finish(self) -> None:
        report = self._session.inspect()
        self.retained = report["retained"]
        self._close()
        for note in report["notes"]:
            print("ebbtide:", note, file=sys.stderr)

    def _close(self) -> None:
        """Closes every function even if one fails, and then raises the first failure."""
        self._session.close()
        failure: BaseException | None = None
        try:
            self.lines.flush()
        except OSError as error:
            failure = error
        opened, self._opened = self._opened, []
        for function, owner in opened:
            try:
                function.close()
            except Exception as error:
                failure = failure or OperatorFailure(error, owner, "in `close`")
        if failure:
            raise failure

    @contextlib.contextmanager
    def _in_charge(self) -> Iterator[None]:
        thresholds = gc.get_threshold()
        gc.set_threshold(thresholds[0] and max(thresholds[0], _GC_THRESHOLD))
        sleepers.append(self._sleep)
        try:
            yield
        finally:
            sleepers.pop()
            gc.set_threshold(*thresholds)
