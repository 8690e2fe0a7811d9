"""The sink function that hands records to the engine's writer."""

import sys
from collections.abc import Callable
from typing import Any

from ebbtide._base.errors import brief
from ebbtide._io.files.calls import call
from ebbtide._transports.bridge import Json
from ebbtide.checkpoints import Checkpointed, SnapshotContext
from pyflink.datastream.functions import RuntimeContext, SinkFunction

_MOST_HELD = 1000

BucketOf = Callable[[Any, SinkFunction.Context], str]


class FileWriterFunction(SinkFunction[Any], Checkpointed):
    def __init__(self, spec: Json, send: Callable[[Any], Any], bucket_of: BucketOf | None) -> None:
        """`spec` is the engine's `WriterSpec`, and `send` gives a record in its format's form."""
        self._spec = spec
        self._send = send
        self._bucket_of = bucket_of
        self._id: int | None = None
        self._restored: Json | None = None
        self._records: list[Any] = []
        self._buckets: list[str] = []
        #: The job's clock, which only a record's context shows.
        self._now: Callable[[], int] | None = None

    def open(self, runtime_context: RuntimeContext) -> None:
        spec = {**self._spec, "awaitsCheckpoints": runtime_context.is_checkpointing_enabled()}
        self._id = call("openWriter", spec=spec)
        restored, self._restored = self._restored, None
        for note in call("restoreWriter", id=self._id, state=restored) if restored else ():
            print("ebbtide:", note, file=sys.stderr)

    def restore_state(self, state: Any) -> None:
        self._restored = state

    def snapshot_state(self, context: SnapshotContext) -> Any:
        self.flush()
        return call(
            "prepare", id=self._id, checkpoint=context.checkpoint_id, isLast=context.is_last
        )

    def notify_checkpoint_complete(self, checkpoint_id: int) -> None:
        call("commitUpTo", id=self._id, checkpoint=checkpoint_id)

    def invoke(self, value: Any, context: SinkFunction.Context) -> None:
        record = self._send(value)
        if self._bucket_of:
            bucket = self._bucket_of(value, context)
            if not isinstance(bucket, str):
                raise TypeError(f"`get_bucket_id` must return a str, not {brief(bucket)}.")
            self._buckets.append(bucket)
        self._records.append(record)
        self._now = context.current_processing_time
        if len(self._records) >= _MOST_HELD:
            self.flush()

    def flush(self) -> None:
        if self._now is None:
            return
        records, buckets = self._records, self._buckets
        self._records, self._buckets = [], []
        call("write", id=self._id, records=records, buckets=buckets or None, now=self._now())

    def finish(self) -> None:
        self.flush()
        call("commit", id=self._id)

    def close(self) -> None:
        try:
            if self._records:
                self.flush()
        finally:
            call("closeWriter", id=self._id)
