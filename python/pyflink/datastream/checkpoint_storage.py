"""Where checkpoints are written. Only the path counts here."""

from dataclasses import dataclass
from typing import ClassVar

from pyflink._ebbtide import NEEDS_JAVA, stand_in

__all__ = [
    "CheckpointStorage",
    "CustomCheckpointStorage",
    "FileSystemCheckpointStorage",
    "JobManagerCheckpointStorage",
]

_FILE_THRESHOLD_BYTES = 20 * 1024
_WRITE_BUFFER_BYTES = 4 * 1024


@dataclass
class CheckpointStorage:
    checkpoint_path: str | None = None

    def get_checkpoint_path(self) -> str | None:
        return self.checkpoint_path

    def get_savepoint_path(self) -> str | None:
        return None


@dataclass
class JobManagerCheckpointStorage(CheckpointStorage):
    DEFAULT_MAX_STATE_SIZE: ClassVar[int] = 5 * 1024 * 1024

    max_state_size: int | None = None

    def get_max_state_size(self) -> int:
        return self.max_state_size or self.DEFAULT_MAX_STATE_SIZE


@dataclass
class FileSystemCheckpointStorage(CheckpointStorage):
    MAX_FILE_STATE_THRESHOLD: ClassVar[int] = 1024 * 1024

    file_state_size_threshold: int | None = None
    write_buffer_size: int = -1

    def __post_init__(self) -> None:
        if self.checkpoint_path is None:
            raise ValueError("Checkpoints in a file system need a path.")

    def get_min_file_size_threshold(self) -> int:
        threshold = self.file_state_size_threshold
        return _FILE_THRESHOLD_BYTES if threshold is None or threshold < 0 else threshold

    def get_write_buffer_size(self) -> int:
        return self.write_buffer_size if self.write_buffer_size >= 0 else _WRITE_BUFFER_BYTES


CustomCheckpointStorage = stand_in(__name__, "CustomCheckpointStorage", NEEDS_JAVA)
