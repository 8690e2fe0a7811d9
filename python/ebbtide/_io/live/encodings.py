"""How a schema's messages cross to the engine. Those that it knows are read and written there."""

import base64
from collections.abc import Callable
from typing import Any, NamedTuple

from ebbtide._base.errors import UnsupportedError, brief
from ebbtide._transports.bridge import Json
from pyflink.common import serialization as schemas
from pyflink.common.serialization import DeserializationSchema, SerializationSchema

_OURS = (
    schemas.CsvRowDeserializationSchema,
    schemas.CsvRowSerializationSchema,
    schemas.JsonRowDeserializationSchema,
    schemas.JsonRowSerializationSchema,
)


class Sending(NamedTuple):
    #: `Encoding` of `bindings/bridge/kafka-calls.ts`.
    encoding: str | Json
    send: Callable[[Any], Any]


def check_schema(schema: object, kind: type, method: str) -> None:
    if not isinstance(schema, kind):
        raise TypeError(
            f"Expected a {kind.__name__}, such as `SimpleStringSchema()`, not {brief(schema)}."
        )
    if getattr(type(schema), method) is getattr(kind, method):
        raise UnsupportedError(
            "a schema written in Java", f"Extend {kind.__name__}, with `{method}`."
        )


def encoding_of(schema: Any) -> str | Json:
    """A subclass may have its own idea of a message, so it gets the bytes."""
    if type(schema) is schemas.SimpleStringSchema and schema._charset == "utf-8":
        return "text"
    spec: Json | None = schema._format._spec if type(schema) in _OURS else None
    return spec or "base64"


def sending(schema: SerializationSchema) -> Sending:
    encoding = encoding_of(schema)
    if isinstance(encoding, dict):
        return Sending(encoding, vars(schema)["_format"]._send)

    def send_text(value: Any) -> str:
        if isinstance(value, str):
            return value
        raise TypeError(
            f"SimpleStringSchema writes a str, not a {type(value).__name__}. Make one in a `map`."
        )

    def send_bytes(value: Any) -> str | None:
        message = schema.serialize(value)
        if message is not None and not isinstance(message, bytes | bytearray):
            raise TypeError(f"`serialize` must return bytes or None, not {brief(message)}.")
        return None if message is None else base64.b64encode(message).decode()

    return Sending(encoding, send_text if encoding == "text" else send_bytes)


def deserialized(schema: DeserializationSchema, message: str) -> Any:
    return schema.deserialize(base64.b64decode(message))
