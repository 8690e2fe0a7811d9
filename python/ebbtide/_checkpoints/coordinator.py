"""Takes a job's checkpoints and savepoints, and restores it from one."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ebbtide._base.errors import JobError
from ebbtide._checkpoints import operators, sigterm, stage_state
from ebbtide._checkpoints.calls import call
from ebbtide._checkpoints.stage_state import located
from ebbtide._checkpoints.tables import Table, decode
from ebbtide._host.graph import Head, Node
from ebbtide._host.stage import Stage
from ebbtide._transports.bridge import Json, Session
from ebbtide.checkpoints import Checkpointed, SnapshotContext
from pyflink.common.constants import MAX_LONG_VALUE

if TYPE_CHECKING:
    from ebbtide._host.job import Job

#: A signal does not end a wait, so a job that watches for one looks up this often.
_SIGNAL_POLL_MILLIS = 100

#: An operator's serial, and a subtask's index.
_Subtask = tuple[int, int]


class Stopped(BaseException):
    """Ends a job that has taken its last savepoint, also from inside a source's `run`."""


@dataclass
class Savepoint:
    folder: str | None
    stops: bool
    #: The input is cut off first, so that all event-time windows fire.
    drains: bool
    path: str | None = None
    problem: str | None = None

    @property
    def is_done(self) -> bool:
        return bool(self.path or self.problem)


class Coordinator:
    def __init__(self, job: "Job", given: Json) -> None:
        self._job = job
        self._given = given
        self._interval: int | None = given["settings"]["interval"]
        self._restarts = given["settings"]["restart"] is not None
        self._id: int | None = None
        self._keeps_state = self._watches_signal = self._has_asked_for_pause = False
        self._next_id = 1
        self._due = MAX_LONG_VALUE
        self._requests: deque[Savepoint] = deque()
        self._signal_request: Savepoint | None = None
        self._serials: list[int] = []
        #: Results that wait for a checkpoint, each list with its receiver.
        self._uncertain: list[tuple[list[Any], Callable[[Any], None]]] = []
        self._is_restored = False
        #: The sources are no longer read, and the job is to finish.
        self.is_draining = False

    @property
    def _session(self) -> Session:
        return self._job.session

    def _call(self, action: str, **arguments: Any) -> Any:
        return call(self._session, action, id=self._id, **arguments)

    def open(self) -> bool:
        """Returns False if the job had finished in the run that is restored, and must not run."""
        if self._id is not None:
            return True
        opened = self._call("open", **self._given)
        self._id, self._keeps_state = opened["id"], opened["keepsState"]
        has_folder = opened["hasFolder"] or self._given["storage"]["savepoints"]
        if has_folder and not self._job.is_batch:
            self._watches_signal = sigterm.watch(self)
        return bool(opened["isToRun"])

    def restore(self) -> None:
        """Once an attempt has its stages, and before its functions open."""
        with_state = {node.serial for node, _, _ in self._participants()}
        described = operators.describe(self._job.nodes, with_state)
        self._serials = list(described)
        begun = self._call("begin", operators=list(described.values()))
        self._next_id = max(self._next_id, begun["nextId"])
        heads = self._heads()
        for saved in begun["matches"]:
            subtask, left = (self._serials[saved["operator"]], saved["subtask"]), saved["tables"]
            if subtask in heads:
                left = self._restore_stage(*heads[subtask], saved)
            for table in left:
                self._hand_back(subtask, saved["name"], table)
        self._is_restored = True

    def take_first(self) -> None:
        """Once the functions are open, and before any record. It fixes where the sources start."""
        if self._interval is None and not self._restarts:
            return
        if self._job.attempt == 0:
            for name in dict.fromkeys(str(s.node) for s in self._sources() if not s.is_replayable):
                self._call("notReplayable", source=name)
        self.take()

    @property
    def is_due(self) -> bool:
        return bool(self._requests) or self._job.clock.now() >= self._due

    @property
    def is_ready(self) -> bool:
        """A checkpoint is due, and each source's position matches the records it has emitted."""
        return self.is_due and all(source.is_at_rest for source in self._job.sources.live)

    def poll(self) -> None:
        if not self._has_asked_for_pause and self.is_ready:
            self._has_asked_for_pause = True
            self._call("pause")

    def on_pause(self) -> None:
        self._has_asked_for_pause = False
        if self._requests and self._requests[0].drains:
            self._call("endInput")
            self._has_asked_for_pause = self.is_draining = True
        elif self.is_ready:
            self.take()

    def shortened(self, until: int) -> int:
        """When to look up from a wait."""
        now = self._job.clock.now()
        if self._watches_signal:
            until = min(until, now + _SIGNAL_POLL_MILLIS)
        if self._has_asked_for_pause:
            return until
        return now if self.is_ready else until if self.is_due else min(until, self._due)

    def take(self, is_finished: bool = False) -> None:
        if self._id is None:
            # The job had no use for checkpoints until it was asked for a savepoint.
            self.open()
            self.restore()
        now = self._job.clock.now
        request = self._requests[0] if self._requests else None
        ending = "finished" if is_finished else "stopped" if request and request.stops else None
        context = SnapshotContext(self._next_id, is_last=ending is not None)
        self._next_id += 1
        occasion = {
            "id": context.checkpoint_id,
            "startedAt": now(),
            "ending": ending,
            "savepoint": request and {"folder": request.folder},
        }
        states = self._snapshot(context, self._keeps_state or request is not None)
        outcome = self._call("store", occasion=occasion, states=states, now=now())
        self._due = outcome["due"] or MAX_LONG_VALUE
        problem = outcome.get("problem")
        if problem and ending:
            raise JobError(problem)
        if not problem:
            self._notify(context.checkpoint_id)
        if request:
            request.path, request.problem = outcome.get("savepoint"), problem
            self._requests.popleft()
        if ending == "stopped" or self.is_draining:
            raise Stopped

    def request(self, folder: str | None, stops: bool, drains: bool = False) -> Savepoint:
        if self._job.is_batch:
            raise JobError("A job in BATCH mode has no savepoints. Use STREAMING instead.")
        storage = self._given["storage"]
        if not (folder or storage["savepoints"] or storage["folder"]):
            raise JobError(
                "A savepoint needs a folder. Pass one, or set "
                '"execution.checkpointing.savepoint-dir".'
            )
        self._requests.append(Savepoint(folder, stops, drains))
        return self._requests[-1]

    def after_checkpoint(self, receive: Callable[[Any], None]) -> Callable[[Any], None]:
        """Where a restart would repeat the script's results, they wait for a checkpoint."""
        if not self._restarts or (self._interval is None and not self._job.is_bounded):
            return receive
        waiting: list[Any] = []
        self._uncertain.append((waiting, receive))
        return waiting.append

    def delay_after_failure(self, reason: str) -> int | None:
        """In milliseconds. None if the job is not to start again."""
        # A checkpoint that does not fit, or an input that is used up, would never get better.
        is_hopeless = not self._is_restored or any(
            not (source.is_replayable or source in self._job.sources.live)
            for source in self._sources()
        )
        if is_hopeless or self.is_stopping:
            return None
        self._is_restored = self._has_asked_for_pause = False
        self._uncertain.clear()
        delay: int | None = self._call("failed", reason=reason, now=self._job.clock.now())
        return delay

    def close(self, has_failed: bool) -> None:
        sigterm.forget(self)
        while self._requests:
            self._requests.popleft().problem = "The job has ended, so it takes no savepoint."
        if self._id is not None:
            try:
                self._call("close", hasFailed=has_failed)
            finally:
                self._id = None

    # What `sigterm` needs.

    @property
    def is_stepping(self) -> bool:
        return self._job.is_stepping

    @property
    def is_stopping(self) -> bool:
        return any(request.stops for request in self._requests)

    def stop_for_signal(self) -> None:
        self._signal_request = self.request(None, stops=True)

    def run_to_stop(self) -> None:
        self._job.run()

    def stop_inside_source(self) -> None:
        """A `run` that waits for input may never come back. With no position, it need not."""
        sources = self._job.sources
        if sources.is_running and not any(source.is_replayable for source in sources.live):
            sources.work_until(lambda: self._job.is_over)

    def exit_if_signalled(self) -> None:
        """Once the job has closed."""
        request, self._signal_request = self._signal_request, None
        if request:
            if request.path:
                print(
                    f"ebbtide: The job has stopped with the savepoint {request.path}.",
                    file=sys.stderr,
                )
            sigterm.exit_once_stopped()

    def _heads(self) -> dict[_Subtask, tuple[int, Stage]]:
        plans = self._session.plan["stages"]
        return {
            (stage.node.serial, stage.node.subtask): (number, stage)
            for number, stage in enumerate(self._job.stages)
            if plans[number]["head"] is not None
        }

    def _sources(self) -> Iterator[Stage]:
        for _, stage in self._heads().values():
            head = stage.node.operation
            if isinstance(head, Head) and head.spec["kind"] == "source":
                yield stage

    def _participants(self) -> list[tuple[Node, str, Checkpointed]]:
        """Each with its node, and the name that tells it from the others there."""
        found: list[tuple[Node, str, Checkpointed]] = []
        for function, node in self._job.functions.with_operators():
            if isinstance(function, Checkpointed) and isinstance(node, Node):
                number = 1 + sum(other is node for other, _, _ in found)
                found.append((node, f"function {number}", function))
        stages = (stage for _, stage in self._heads().values())
        return found + [(s.node, "operator", s) for s in stages if isinstance(s, Checkpointed)]

    def _snapshot(self, context: SnapshotContext, keeps_state: bool) -> list[Json] | None:
        states: dict[_Subtask, Json] = {}
        if keeps_state:
            engines = self._call("snapshot")
            for subtask, (number, stage) in self._heads().items():
                tables = stage_state.save(stage, engines[number]["tables"])
                states[subtask] = {"progress": engines[number]["progress"], "tables": tables}
        for node, name, participant in self._participants():
            with located(node, "in `snapshot_state`"):
                state = participant.snapshot_state(context)
            if keeps_state and type(participant).snapshot_state is not Checkpointed.snapshot_state:
                own = stage_state.encoded(Table("own", {"value": [state]}, name), node)
                states.setdefault((node.serial, node.subtask), {"tables": []})["tables"].append(own)
        listed = [
            {"operator": self._serials.index(serial), "subtask": index, **state}
            for (serial, index), state in states.items()
        ]
        return listed if keeps_state else None

    def _notify(self, checkpoint_id: int) -> None:
        # First, since a restart would not make these results again if a participant failed now.
        for waiting, receive in self._uncertain:
            for result in waiting:
                receive(result)
            waiting.clear()
        for node, _, participant in self._participants():
            with located(node, "in `notify_checkpoint_complete`"):
                participant.notify_checkpoint_complete(checkpoint_id)

    def _restore_stage(self, number: int, stage: Stage, saved: Json) -> list[Json]:
        progress = saved.get("progress", {})
        lent, left = stage_state.restore(stage, saved["tables"])
        with located(stage.node, "while restoring"):
            self._call("restore", stage=number, state={"progress": progress, "tables": lent})
        if progress.get("hasEnded"):
            stage.had_ended()
        return left

    def _hand_back(self, subtask: _Subtask, operator: str, table: Json) -> None:
        for node, name, participant in self._participants():
            is_its = (node.serial, node.subtask) == subtask and name == table.get("name")
            if is_its and table["kind"] == "own":
                with located(node, "in `restore_state`"):
                    participant.restore_state(decode(table).rows["value"][0])
                return
        self._call("unclaimed", operator=operator, table={**table, "columns": {}})
