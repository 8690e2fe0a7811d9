"""The stage that takes a Kafka source's records from the engine's reader."""

from dataclasses import dataclass
from typing import Any

from ebbtide._base.errors import JobError, OperatorFailure
from ebbtide._host.edge import NO_TIMESTAMP
from ebbtide._host.graph import Head
from ebbtide._host.source_stage import ENDED, OPEN
from ebbtide._host.split_watermarks_stage import SplitLog
from ebbtide._host.stage import StageSetup
from ebbtide._io.files.records import receiver
from ebbtide._io.live.calls import call, topic_files, wait_for
from ebbtide._io.live.encodings import deserialized, encoding_of
from ebbtide._io.live.polling import PolledStage
from ebbtide._transports.bridge import Json, Numbers, answer
from ebbtide.checkpoints import Checkpointed, SnapshotContext
from pyflink.common.serialization import DeserializationSchema

#: Keeps the JSON of one call small, however many records the engine asks for at once.
_MOST_PER_CALL = 2000


@dataclass(frozen=True)
class _Reading:
    #: The engine's `ReaderSpec`.
    spec: Json
    schema: DeserializationSchema
    files: Json


def kafka_head(spec: Json, schema: DeserializationSchema, is_bounded: bool = False) -> Head:
    """Files in place of the topics make it a replayable source that ends."""
    reading = _Reading(spec, schema, topic_files())
    live = not call("readsFiles", spec=spec, files=reading.files)
    source = {"kind": "source", "live": live, "bounded": is_bounded or not live}
    return Head(source, lambda setup: KafkaStage(reading, setup), stamps=True)


class KafkaStage(PolledStage, Checkpointed):
    def __init__(self, reading: _Reading, setup: StageSetup) -> None:
        super().__init__(setup)
        self._reading = reading
        self._encoding = encoding_of(reading.schema)
        self._receive = receiver(self.node.output_type)
        self._id: int | None = None
        self._saved: Json | None = None
        self._has_more = False
        #: Set by a watermarks stage right behind this one.
        self.split_log: SplitLog | None = None

    @property
    def has_unread_records(self) -> bool:
        return self._has_more

    def read(self, ints: Numbers, times: Numbers) -> bytes:
        count = self._emit(ints[0])
        while self._has_more and count < ints[0]:
            count += self._emit(ints[0] - count)
        return answer((count, ENDED if self.has_ended else OPEN), (0,))

    def snapshot_state(self, context: SnapshotContext) -> Json | None:
        position: Json | None = self._ask("position")
        self._saved = position
        return position

    def restore_state(self, state: Json | None) -> None:
        self._saved = state

    def notify_checkpoint_complete(self, checkpoint_id: int) -> None:
        if self._saved:
            self._ask("commitOffsets", position=self._saved)

    def stop(self) -> None:
        number, self._id = self._id, None
        if number is not None:
            call("closeReader", id=number)
            wait_for("awaitClosed", number)

    def _emit(self, most: int) -> int:
        batch = self._ask("read", most=min(most, _MOST_PER_CALL))
        self.has_ended = batch["hasEnded"]
        self._has_more = batch["hasUnreadRecords"] and not self.has_ended
        values, timestamps, splits = batch["values"], batch["timestamps"], batch["splits"]
        if self._encoding == "base64":
            values = [self._deserialize(index, message) for index, message in enumerate(values)]
            kept = [index for index, value in enumerate(values) if value is not None]
            values, timestamps, splits = (
                [it[i] for i in kept] for it in (values, timestamps, splits)
            )
        else:
            values = self._receive(values)
        if self.split_log:
            self.split_log.splits += splits
            self.split_log.states = batch["states"]
        if values:
            self.had_news()
            if isinstance(timestamps[0], str):
                timestamps = [int(time) for time in timestamps]
            if min(timestamps) < 0:
                timestamps = [NO_TIMESTAMP if time < 0 else time for time in timestamps]
            self.chain.emit_all(values, timestamps)
        return len(values)

    def _deserialize(self, index: int, message: str) -> Any:
        try:
            value = deserialized(self._reading.schema, message)
            return None if value is None else self._conform(value)
        except Exception as error:
            place = self._ask("placeOf", index=index)
            raise OperatorFailure(error, self.node, f"in `deserialize` ({place})") from None

    def _ask(self, action: str, **arguments: Any) -> Any:
        try:
            return call(action, id=self._opened(), **arguments)
        except JobError as error:
            raise OperatorFailure(error, self.node, "") from None

    def _opened(self) -> int:
        """It waits for the offsets, so that even the first checkpoint has them."""
        if self._id is None:
            self._id = call(
                "openReader",
                spec=self._reading.spec,
                files=self._reading.files,
                hasCheckpoints=self.job.is_checkpointing_enabled,
                restored=self._saved,
                valueEncoding=self._encoding,
            )
            wait_for("awaitReady", self._id)
        return self._id
