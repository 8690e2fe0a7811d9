"""One record as one message, for the schemas."""

import sys
from typing import Any

from ebbtide._io.files.calls import call
from ebbtide._io.files.records import field_type, receiver, sender
from ebbtide._transports.bridge import Json
from pyflink.common.typeinfo import TypeInformation


class MessageFormat:
    def __init__(self, options: Json, type_info: TypeInformation) -> None:
        """`options` is the engine's `FormatSpec`, with a `separator` and no type."""
        self.type_info = type_info
        self._spec = {**options, "type": field_type(type_info)}
        for field in self._spec["type"].get("fields", ()):
            if "separator" in options:
                field["type"]["separator"] = options["separator"]
        call("checkFormat", format=self._spec)
        self._receive = receiver(type_info)
        self._send = sender(type_info)

    def parse(self, message: bytes) -> Any:
        try:
            text = message.decode("utf-8-sig")
        except UnicodeDecodeError:
            if self._spec.get("skipBadRows"):
                return None
            raise
        parsed = call("parse", format=self._spec, text=text)
        if parsed["note"]:
            print("ebbtide: `deserialize`, so far:", parsed["note"], file=sys.stderr)
        return self._receive([parsed["record"]])[0]

    def format(self, record: Any) -> bytes:
        text: str = call("format", format=self._spec, record=self._send(record))
        return text.encode()
