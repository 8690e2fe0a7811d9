"""What the Python contestants share: their arguments, and the count and checksum of a job."""

import json
import sys
import time
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Case:
    job: str
    events: int
    keys: int
    #: The events as JSON Lines, for `tumbling_file`.
    file: str
    #: Where the tally goes: what PyFlink's workers print is lost in a log.
    report: str


def case_from_arguments() -> Case:
    return Case(**json.loads(sys.argv[1]))


class Tally:
    """A filter that keeps nothing. The job's time is from `open` to `close`."""

    def __init__(self, report: str) -> None:
        self.report = report
        self.count = self.checksum = 0

    def open(self, runtime_context: Any = None) -> None:
        self.started = time.perf_counter()

    def filter(self, result: tuple[str, int, int]) -> bool:
        key, at, value = result
        self.count += 1
        self.checksum += (at * 31 + value) % 1_000_003 * ord(key[-1])
        return False

    def close(self) -> None:
        seconds = time.perf_counter() - self.started
        with open(self.report, "w") as file:
            json.dump({"count": self.count, "checksum": self.checksum, "seconds": seconds}, file)
