"""The calls that `bindings/bridge/checkpoint-calls.ts` answers: JSON, with blocks of bytes."""

import json
import struct
import sys
from typing import Any

from ebbtide._base.errors import JobError
from ebbtide._transports.bridge import Json, Session

#: `MessageKind.Checkpoint`.
_KIND = 2
#: A message to the engine has a length of 31 bits.
_MOST_BYTES = 2_000_000_000


def call(session: Session, action: str, **arguments: Any) -> Any:
    reply = _unpack(session.send(lambda job: _pack({"action": action, "job": job, **arguments})))
    for note in reply["notes"]:
        print("ebbtide:", note, file=sys.stderr)
    if "error" in reply:
        raise JobError(reply["error"])
    return reply.get("result")


def _pack(message: Json) -> bytes:
    blocks: list[bytes | memoryview] = []
    size = 0

    def point_to(block: bytes | memoryview) -> Json:
        nonlocal size
        blocks.append(block)
        size += len(block)
        return {"$bytes": [size - len(block), len(block)]}

    text = json.dumps(message, default=point_to, allow_nan=False).encode()
    if size > _MOST_BYTES:
        raise JobError(
            f"The state takes {size / 1e9:.1f} GB, and a Python job's checkpoint holds 2 GB at "
            "most. Keep less, such as by aggregating in windows, or run the job on Apache Flink."
        )
    return b"".join([struct.pack("<iI", _KIND, len(text)), text, *blocks])


def _unpack(packed: bytes) -> Any:
    end = 4 + struct.unpack_from("<I", packed)[0]
    blocks = memoryview(packed)[end:]

    def follow(part: Json) -> Any:
        if "$bytes" not in part:
            return part
        first, length = part["$bytes"]
        return blocks[first : first + length]

    return json.loads(packed[4:end], object_hook=follow)
