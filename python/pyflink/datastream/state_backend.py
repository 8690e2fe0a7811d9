"""Where a cluster keeps state. Ours is always in memory, so only a checkpoint path counts."""

from enum import Enum

from pyflink._ebbtide import no_effect, stand_in
from pyflink.datastream.checkpoint_storage import (
    FileSystemCheckpointStorage,
    JobManagerCheckpointStorage,
)

__all__ = [
    "CustomStateBackend",
    "EmbeddedRocksDBStateBackend",
    "FsStateBackend",
    "HashMapStateBackend",
    "MemoryStateBackend",
    "PredefinedOptions",
    "RocksDBStateBackend",
    "StateBackend",
]


@no_effect
class PredefinedOptions(Enum):
    DEFAULT = 0
    SPINNING_DISK_OPTIMIZED = 1
    SPINNING_DISK_OPTIMIZED_HIGH_MEM = 2
    FLASH_SSD_OPTIMIZED = 3


@no_effect
class StateBackend:
    def __repr__(self) -> str:
        return type(self).__name__


class HashMapStateBackend(StateBackend):
    """The default."""


class EmbeddedRocksDBStateBackend(StateBackend):
    def __init__(self, enable_incremental_checkpointing: bool | None = None) -> None:
        self._is_incremental = bool(enable_incremental_checkpointing)
        self._paths: list[str] = []
        self._predefined_options = PredefinedOptions.DEFAULT
        self._options_factory: str | None = None
        self._transfer_threads = 4

    def is_incremental_checkpoints_enabled(self) -> bool:
        return self._is_incremental

    def set_db_storage_paths(self, *paths: str) -> None:
        self._paths = list(paths)

    def get_db_storage_paths(self) -> list[str]:
        return list(self._paths)

    def set_predefined_options(self, options: PredefinedOptions) -> None:
        self._predefined_options = options

    def get_predefined_options(self) -> PredefinedOptions:
        return self._predefined_options

    def set_options(self, options_factory_class_name: str) -> None:
        self._options_factory = options_factory_class_name

    def get_options(self) -> str | None:
        return self._options_factory

    def set_number_of_transfer_threads(self, number_of_transfering_threads: int) -> None:
        self._transfer_threads = number_of_transfering_threads

    def get_number_of_transfer_threads(self) -> int:
        return self._transfer_threads


class _BackendWithStorage(StateBackend):
    """In Flink 1, a backend also said where and how checkpoints were written."""

    _is_asynchronous: bool | None

    def is_using_asynchronous_snapshots(self) -> bool:
        return self._is_asynchronous is not False


class MemoryStateBackend(_BackendWithStorage, JobManagerCheckpointStorage):
    def __init__(
        self,
        checkpoint_path: str | None = None,
        savepoint_path: str | None = None,
        max_state_size: int | None = None,
        using_asynchronous_snapshots: bool | None = None,
    ) -> None:
        super().__init__(checkpoint_path, max_state_size)
        self._is_asynchronous = using_asynchronous_snapshots


class FsStateBackend(_BackendWithStorage, FileSystemCheckpointStorage):
    def __init__(
        self,
        checkpoint_directory_uri: str | None = None,
        default_savepoint_directory_uri: str | None = None,
        file_state_size_threshold: int | None = None,
        write_buffer_size: int | None = None,
        using_asynchronous_snapshots: bool | None = None,
    ) -> None:
        super().__init__(
            checkpoint_directory_uri, file_state_size_threshold, write_buffer_size or -1
        )
        self._is_asynchronous = using_asynchronous_snapshots


class RocksDBStateBackend(EmbeddedRocksDBStateBackend):
    def __init__(
        self,
        checkpoint_data_uri: str | None = None,
        enable_incremental_checkpointing: bool | None = None,
        checkpoint_stream_backend: StateBackend | None = None,
    ) -> None:
        super().__init__(enable_incremental_checkpointing)
        self._checkpoint_backend = checkpoint_stream_backend or FsStateBackend(checkpoint_data_uri)

    def get_checkpoint_backend(self) -> StateBackend:
        return self._checkpoint_backend

    set_number_of_transfering_threads = EmbeddedRocksDBStateBackend.set_number_of_transfer_threads
    get_number_of_transfering_threads = EmbeddedRocksDBStateBackend.get_number_of_transfer_threads


CustomStateBackend = stand_in(
    __name__, "CustomStateBackend", "It needs Java code. Leave it out: state is kept in memory."
)
