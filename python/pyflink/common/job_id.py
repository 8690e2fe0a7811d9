"""The identity of one run of a job."""

import os

__all__ = ["JobID"]


class JobID:
    def __init__(self) -> None:
        self._hex = os.urandom(16).hex()

    def __str__(self) -> str:
        return self._hex
