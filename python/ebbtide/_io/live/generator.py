"""The stage of a `DataGeneratorSource`."""

import math
from itertools import repeat
from typing import Any

from ebbtide._base.errors import OperatorFailure
from ebbtide._host.edge import NO_TIMESTAMP
from ebbtide._host.live_sources import QueueStage
from ebbtide._host.source_stage import ENDED, OPEN
from ebbtide._host.stage import StageSetup
from ebbtide._transports.bridge import Numbers, answer
from ebbtide._values.snapshots import Snapshot
from ebbtide.checkpoints import Checkpointed, SnapshotContext

#: After a hold-up, a generator makes up for no more than this much of it.
_MOST_MILLIS_MADE_UP = 100


class GeneratorStage(QueueStage, Checkpointed):
    def __init__(
        self,
        function: Snapshot[Any],
        count: int | None,
        per_second: float | None,
        setup: StageSetup,
    ) -> None:
        self._function = function
        super().__init__(setup)
        self._count = count
        #: Milliseconds between two records. 0 stands for no limit.
        self._gap = 1000 / per_second if per_second else 0.0
        self._index = 0
        #: Times count from the first read, where a float still has room for a tiny gap.
        self._started: int | None = None
        self._next_due = 0.0

    def prepare(self) -> None:
        self._generate = self.method(self._function, "map", self.node)

    def read(self, ints: Numbers, times: Numbers) -> bytes:
        left = ints[0] if self._count is None else max(self._count - self._index, 0)
        count = self._ration(min(ints[0], left))
        values = []
        for index in range(self._index, self._index + count):
            try:
                values.append(self._conform(self._generate(index)))
            except Exception as error:
                raise OperatorFailure(error, self.node, f"on index {index}") from None
        self._index += count
        self.chain.emit_all(values, repeat(NO_TIMESTAMP, count))
        self.has_ended = self._count is not None and self._index >= self._count
        return answer((count, ENDED if self.has_ended else OPEN), (0,))

    def produce(self) -> int | None:
        if self.has_ended or self._started is None:
            return None
        return self._started + math.ceil(self._next_due)

    def snapshot_state(self, context: SnapshotContext) -> int:
        return self._index

    def restore_state(self, state: int) -> None:
        self._index = state

    def _ration(self, wanted: int) -> int:
        if not self._gap:
            return wanted
        if self._started is None:
            self._started = self.job.clock.now()
        now = self.job.clock.now() - self._started
        self._next_due = max(self._next_due, now - _MOST_MILLIS_MADE_UP)
        due = max(0, min(wanted, math.floor((now - self._next_due) / self._gap) + 1))
        self._next_due += due * self._gap
        return due
