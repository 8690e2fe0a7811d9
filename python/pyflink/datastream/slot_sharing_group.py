"""The resources that a cluster sets aside for a group of operators."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

from pyflink._ebbtide import java_method, no_effect

__all__ = ["MemorySize", "SlotSharingGroup"]


@no_effect
@functools.total_ordering
class MemorySize:
    get_java_memory_size = java_method("get_java_memory_size")

    def __init__(self, j_memory_size: None = None, bytes_size: int = 0) -> None:
        self._bytes = bytes_size

    @staticmethod
    def of_mebi_bytes(mebi_bytes: int) -> "MemorySize":
        return MemorySize(bytes_size=mebi_bytes << 20)

    def get_bytes(self) -> int:
        return self._bytes

    def get_kibi_bytes(self) -> int:
        return self._bytes >> 10

    def get_mebi_bytes(self) -> int:
        return self._bytes >> 20

    def get_gibi_bytes(self) -> int:
        return self._bytes >> 30

    def get_tebi_bytes(self) -> int:
        return self._bytes >> 40

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MemorySize) and self._bytes == other._bytes

    def __lt__(self, other: object) -> bool:
        return self._bytes < other._bytes if isinstance(other, MemorySize) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._bytes)

    def __repr__(self) -> str:
        return f"{self._bytes} bytes"


@no_effect
@dataclass(frozen=True)
class SlotSharingGroup:
    name: str
    cpu_cores: float | None = None
    heap: MemorySize | None = None
    off_heap: MemorySize | None = None
    managed: MemorySize | None = None
    external: dict[str, float] = field(default_factory=dict, hash=False)

    get_java_slot_sharing_group = java_method("get_java_slot_sharing_group")

    class Builder:
        def __init__(self, name: str) -> None:
            self._group = SlotSharingGroup(name)

        def _with(self, **resources: Any) -> "SlotSharingGroup.Builder":
            self._group = replace(self._group, **resources)
            return self

        def set_cpu_cores(self, cpu_cores: float) -> "SlotSharingGroup.Builder":
            return self._with(cpu_cores=cpu_cores)

        def set_task_heap_memory(self, task_heap_memory: MemorySize) -> "SlotSharingGroup.Builder":
            return self._with(heap=task_heap_memory)

        def set_task_heap_memory_mb(self, task_heap_memory_mb: int) -> "SlotSharingGroup.Builder":
            return self._with(heap=MemorySize.of_mebi_bytes(task_heap_memory_mb))

        def set_task_off_heap_memory(
            self, task_off_heap_memory: MemorySize
        ) -> "SlotSharingGroup.Builder":
            return self._with(off_heap=task_off_heap_memory)

        def set_task_off_heap_memory_mb(
            self, task_off_heap_memory_mb: int
        ) -> "SlotSharingGroup.Builder":
            return self._with(off_heap=MemorySize.of_mebi_bytes(task_off_heap_memory_mb))

        def set_managed_memory(self, managed_memory: MemorySize) -> "SlotSharingGroup.Builder":
            return self._with(managed=managed_memory)

        def set_managed_memory_mb(self, managed_memory_mb: int) -> "SlotSharingGroup.Builder":
            return self._with(managed=MemorySize.of_mebi_bytes(managed_memory_mb))

        def set_external_resource(self, name: str, value: float) -> "SlotSharingGroup.Builder":
            return self._with(external={**self._group.external, name: value})

        def build(self) -> "SlotSharingGroup":
            return self._group

    @staticmethod
    def builder(name: str) -> Builder:
        return SlotSharingGroup.Builder(name)

    def get_name(self) -> str:
        return self.name

    def get_cpu_cores(self) -> float | None:
        return self.cpu_cores

    def get_task_heap_memory(self) -> MemorySize | None:
        return self.heap

    def get_task_off_heap_memory(self) -> MemorySize | None:
        return self.off_heap

    def get_managed_memory(self) -> MemorySize | None:
        return self.managed

    def get_external_resources(self) -> dict[str, float]:
        return dict(self.external)
