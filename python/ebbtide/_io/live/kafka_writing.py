"""The sink function that hands records to the engine's Kafka writer."""

from collections.abc import Callable
from typing import Any

from ebbtide._base.errors import brief
from ebbtide._io.live.calls import call, topic_files, wait_for
from ebbtide._io.live.encodings import sending
from ebbtide._transports.bridge import Json
from ebbtide.checkpoints import Checkpointed, SnapshotContext
from pyflink.common.serialization import SerializationSchema
from pyflink.datastream.functions import RuntimeContext, SinkFunction

_MOST_HELD = 1000


class KafkaWriterFunction(SinkFunction[Any], Checkpointed):
    def __init__(
        self,
        spec: Json,
        value_schema: SerializationSchema,
        key_schema: SerializationSchema | None = None,
        topic_of: Callable[[Any], str] | None = None,
        writes_timestamps: bool = True,
    ) -> None:
        """`spec` is the engine's `WriterSpec`."""
        self._spec = spec
        self._value = sending(value_schema)
        self._key = key_schema and sending(key_schema)
        self._topic_of = topic_of
        self._writes_timestamps = writes_timestamps
        self._id: int | None = None
        self._restored: Json | None = None
        self._has_checkpoints = False
        self._held: list[tuple[Any, Any, str | None, int | None]] = []

    def open(self, runtime_context: RuntimeContext) -> None:
        self._has_checkpoints = runtime_context.is_checkpointing_enabled()
        self._id = call(
            "openWriter",
            spec=self._spec,
            files=topic_files(),
            hasCheckpoints=self._has_checkpoints,
            restored=self._restored,
            valueEncoding=self._value.encoding,
            keyEncoding=self._key.encoding if self._key else "text",
        )
        self._settle()

    def invoke(self, value: Any, context: SinkFunction.Context) -> None:
        topic = self._topic_of and self._topic_of(value)
        if self._topic_of and not isinstance(topic, str):
            raise TypeError(f"A topic selector must return a str, not {brief(topic)}.")
        key = self._key and self._key.send(value)
        timestamp = context.timestamp() if self._writes_timestamps else None
        self._held.append((self._value.send(value), key, topic, timestamp))
        if len(self._held) >= _MOST_HELD:
            self.flush()

    def flush(self) -> None:
        """Also with nothing to write, so that a failure of earlier messages is not left unheard."""
        if self._id is None:
            return
        held, self._held = self._held, []
        values, keys, topics, timestamps = zip(*held) if held else ((), (), (), ())
        is_full = call(
            "write",
            id=self._id,
            values=values,
            keys=keys if self._key else None,
            topics=topics if self._topic_of else None,
            timestamps=timestamps,
        )
        if is_full:
            wait_for("awaitRoom", self._id)

    def snapshot_state(self, context: SnapshotContext) -> Json:
        self._prepare()
        state: Json = call("state", id=self._id)
        return state

    def restore_state(self, state: Json) -> None:
        self._restored = state

    def notify_checkpoint_complete(self, checkpoint_id: int) -> None:
        self._commit()

    def finish(self) -> None:
        if not self._has_checkpoints:
            self._prepare()
            self._commit()

    def close(self) -> None:
        try:
            if self._held:
                self.flush()
        finally:
            number, self._id, self._restored = self._id, None, None
            if number is not None:
                call("closeWriter", id=number)
                wait_for("awaitWriterClosed", number)

    def _prepare(self) -> None:
        self.flush()
        call("prepare", id=self._id)
        self._settle()

    def _commit(self) -> None:
        call("commit", id=self._id)
        self._settle()

    def _settle(self) -> None:
        assert self._id is not None
        wait_for("awaitDone", self._id)
