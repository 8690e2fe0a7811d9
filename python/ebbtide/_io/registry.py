"""Users' connectors and formats by name, and how such a format meets the engine's connectors."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from ebbtide._base.errors import JobError, brief
from ebbtide._io.calls import call
from ebbtide._io.engine import Decoding, Encoding
from ebbtide._io.formats import checked_bytes
from ebbtide._values.batch import columns_of

T = TypeVar("T")

connectors: dict[str, Any] = {}
formats: dict[str, Any] = {}


class Decoder(NamedTuple):
    #: The records of one message.
    message: Callable[[bytes], Iterable[Any]]
    #: The records of a whole file. By default, each of its lines is a message.
    file: Callable[[bytes], Iterable[Any]] | None = None


class Encoder(NamedTuple):
    message: Callable[[Any], bytes | None]
    #: A whole file of these records. By default, each message is a line.
    file: Callable[[list[Any]], bytes] | None = None


def decoding_of(name: str, spec: Any, is_file: bool) -> Decoding:
    decoder = checked(formats[name].decoder(spec), Decoder)
    whole = decoder.file if is_file else None
    choice, decode = _passing_bytes(name, bool(whole)), whole or decoder.message
    method = "file" if whole else "message"
    return Decoding(choice, lambda rows: columns_of(rows, 1)[0], decode, method, bool(whole))


def encoding_of(name: str, spec: Any, is_file: bool) -> Encoding:
    encoder = checked(formats[name].encoder(spec), Encoder)
    whole = encoder.file if is_file else None
    choice, encode = _passing_bytes(name, bool(whole)), whole or encoder.message
    method = "file" if whole else "message"
    return Encoding(choice, lambda given: (checked_bytes(encode(given), method),), bool(whole))


def _passing_bytes(name: str, is_whole_file: bool) -> dict[str, Any]:
    """The engine gets a format of the same name, whose records are rows of one column of bytes."""
    call("registerFormat", name=name)
    return {"name": name, "spec": {"isWholeFile": is_whole_file}}


def checked(value: T, kind: type) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"Expected an `ebbtide.connectors.{kind.__name__}`, not {brief(value)}.")
    return value


def found(registry: dict[str, T], kind: str, name: str) -> T:
    if name not in registry:
        known = ", ".join(sorted(registry)) or "none"
        raise JobError(f"There is no {kind} {brief(name)}. Those registered are: {known}.")
    return registry[name]
