"""Says where a cluster's result may differ from Ebbtide's, while the job is still being built."""

import os
import sys
import traceback

import pyflink

_NOT_THE_USERS = tuple(os.path.dirname(path) + os.sep for path in (__file__, pyflink.__file__))
_said: set[str] = set()


def note(text: str) -> None:
    frames = reversed(traceback.extract_stack())
    caller = next(frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS))
    line = f"Note: {caller.filename}:{caller.lineno}: {text}"
    if line not in _said:
        _said.add(line)
        print(line, file=sys.stderr)
