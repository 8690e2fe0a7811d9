"""What `from_source` takes."""

from abc import ABC, abstractmethod

from ebbtide._runtime.graph import Head
from ebbtide._unsupported import missing_names
from pyflink.common.typeinfo import TypeInformation

__all__ = ["Source"]


class Source(ABC):
    @abstractmethod
    def _head(self) -> Head: ...

    @abstractmethod
    def _produced_type(self) -> TypeInformation: ...


__getattr__ = missing_names(__name__, "DeliveryGuarantee Sink")
