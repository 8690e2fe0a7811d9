"""The sink function that hands records to the engine's writer."""

from collections.abc import Callable
from typing import Any

from ebbtide._bridge import Json
from ebbtide._errors import brief
from ebbtide._files.calls import call
from pyflink.datastream.functions import RuntimeContext, SinkFunction

_MOST_HELD = 1000

BucketOf = Callable[[Any, SinkFunction.Context], str]


class FileWriterFunction(SinkFunction[Any]):
    def __init__(self, spec: Json, send: Callable[[Any], Any], bucket_of: BucketOf | None) -> None:
        """`spec` is the engine's `WriterSpec`, and `send` gives a record in its format's form."""
        self._spec = spec
        self._send = send
        self._bucket_of = bucket_of
        self._id: int | None = None
        self._records: list[Any] = []
        self._buckets: list[str] = []
        #: The job's clock, which only a record's context shows.
        self._now: Callable[[], int] | None = None

    def open(self, runtime_context: RuntimeContext) -> None:
        self._id = call("openWriter", spec=self._spec)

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
