"""Serializers, which a custom window assigner names."""

from abc import ABC, abstractmethod
from io import BytesIO
from typing import Generic, TypeVar

__all__ = ["TypeSerializer"]

T = TypeVar("T")


class TypeSerializer(ABC, Generic[T]):
    """Writes a value as bytes and reads it back. A running job keeps its windows as objects."""

    @abstractmethod
    def serialize(self, element: T, stream: BytesIO) -> None: ...

    @abstractmethod
    def deserialize(self, stream: BytesIO) -> T: ...

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class VoidNamespaceSerializer(TypeSerializer[bytes]):
    """For state outside any window, whose namespace takes no bytes."""

    def serialize(self, element: bytes, stream: BytesIO) -> None:
        """There is nothing to write."""

    def deserialize(self, stream: BytesIO) -> bytes:
        return b""
