"""The stages that take a file source's records from the engine's reader."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from ebbtide._base.errors import JobError, OperatorFailure
from ebbtide._host.edge import NO_TIMESTAMP
from ebbtide._host.live_sources import QueueStage
from ebbtide._host.source_stage import ENDED, OPEN
from ebbtide._host.stage import Stage, StageSetup
from ebbtide._io.files.calls import call
from ebbtide._io.files.records import receiver
from ebbtide._transports.bridge import Json, Numbers, answer
from ebbtide.checkpoints import Checkpointed, SnapshotContext

#: Keeps the JSON of one call small, however many records the engine asks for at once.
_MOST_PER_CALL = 1000


@dataclass(frozen=True)
class Reading:
    #: The engine's `ReaderSpec`.
    spec: Json
    #: Told how many bad rows the job has skipped so far.
    on_skipped: Callable[[int], None]


class _Reader:
    def __init__(self, reading: Reading, stage: Stage) -> None:
        self._reading = reading
        self._stage = stage
        self._receive = receiver(stage.node.output_type)
        self._id: int | None = call("openReader", spec=reading.spec)
        self.has_ended = False
        self.next_discovery: int | None = None

    def emit(self, most: int) -> int:
        """Returns how many records it has emitted: `most`, unless there are no more for now."""
        count = 0
        while count < most and not self.has_ended:
            asked = min(most - count, _MOST_PER_CALL)
            values = self._ask("read", most=asked, now=self._stage.job.clock.now())
            self._stage.chain.emit_all(values, repeat(NO_TIMESTAMP, len(values)))
            count += len(values)
            if len(values) < asked:
                break
        return count

    def position(self) -> Any:
        return call("position", id=self._id)

    def move_to(self, position: Any) -> None:
        call("moveTo", id=self._id, position=position)

    def close(self) -> None:
        if self._id is not None:
            self._ask("closeReader")
            self._id = None

    def _ask(self, action: str, **arguments: Any) -> Sequence[Any]:
        try:
            batch = call(action, id=self._id, **arguments)
        except JobError as error:
            raise OperatorFailure(error, self._stage.node, "") from None
        self.has_ended, self.next_discovery = batch["hasEnded"], batch["nextDiscovery"]
        self._reading.on_skipped(batch["skippedRows"])
        for note in batch["notes"]:
            print("ebbtide:", note, file=sys.stderr)
        return self._receive(batch["records"])


class _Positioned(Checkpointed):
    _reader: _Reader

    def snapshot_state(self, context: SnapshotContext) -> Any:
        return self._reader.position()

    def restore_state(self, state: Any) -> None:
        self._reader.move_to(state)


class FileStage(Stage, _Positioned):
    """Reads the files that are there when the job starts. It is replayable."""

    def __init__(self, reading: Reading, setup: StageSetup) -> None:
        super().__init__(setup)
        self._reader = _Reader(reading, self)

    def read(self, ints: Numbers, times: Numbers) -> bytes:
        count = self._reader.emit(ints[0])
        return answer((count, ENDED if self._reader.has_ended else OPEN), (0,))

    def stop(self) -> None:
        self._reader.close()


class WatchingStage(QueueStage, _Positioned):
    """Reads files as they appear. They wait on the disk, so its queue stays empty."""

    def __init__(self, reading: Reading, setup: StageSetup) -> None:
        super().__init__(setup)
        self._reader = _Reader(reading, self)

    def read(self, ints: Numbers, times: Numbers) -> bytes:
        return answer((self._reader.emit(ints[0]), OPEN), (0,))

    def produce(self) -> int | None:
        return self._reader.next_discovery

    def stop(self) -> None:
        self._reader.close()
